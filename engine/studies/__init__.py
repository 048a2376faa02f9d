"""Questions about days that are not being flown: comparison, sizing, backtests and impact."""
