"""The window's state for a replay, which plays a day's actual demand against the plan."""
