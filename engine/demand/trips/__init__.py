"""Demand that comes as door-to-door trips, and the dispatch model that turns trips into flights."""
