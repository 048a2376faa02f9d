"""The open workspace: opening it, saving to it, and reading its history."""
