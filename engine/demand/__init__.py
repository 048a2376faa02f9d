"""Turns counts, lists of flights or door-to-door trips into aircraft per slot."""
