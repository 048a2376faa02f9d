"""Commands that give flights their entries."""

COMMANDS = ()
