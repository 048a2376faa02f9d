"""Feeds, tracks and publishing, as the window runs them."""
