"""Imports an operator's tables for a corridor, as its forecast demand or as the actual demand for a replay."""
