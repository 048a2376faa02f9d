"""The Settings panel and its forms."""
