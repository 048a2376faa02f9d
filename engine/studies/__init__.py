"""Questions asked of many plans: comparison, sizing, replay and backtests."""
