"""Brings an operator's table into a corridor: as its demand, or as the day that came."""
