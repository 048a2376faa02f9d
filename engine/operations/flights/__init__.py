"""Gives each flight a lane and a time to enter it. Read offer.py, allocation.py and in_force.py first."""
