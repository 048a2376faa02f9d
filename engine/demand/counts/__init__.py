"""Demand that comes as counts of aircraft over time, or as a list of flights."""
