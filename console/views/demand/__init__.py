"""The Demand view."""
