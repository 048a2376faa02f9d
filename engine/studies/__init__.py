"""Offline analyses of a corridor: comparing policies, sizing, backtests and the effect on travel times."""
