"""Widgets that show tracked aircraft, and choose where the tracks come from."""
