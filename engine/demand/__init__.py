"""From counts or door-to-door trips to aircraft per slot."""
