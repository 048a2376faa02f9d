"""Frozen values, the rule checker and scoring. Nothing here reads a file or calls a solver."""
