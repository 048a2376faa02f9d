"""Scenarios, plans and workspaces on disk, and exports."""
