"""Gives each flight a lane and an entry time. Begin with offer.py, allocation.py and in_force.py."""
