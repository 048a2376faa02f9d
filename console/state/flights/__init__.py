"""The window's state for flights: their lanes and entry times, their import, and medical flights."""
