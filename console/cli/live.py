"""Commands for a live shift."""

COMMANDS = ()
