"""A day's demand played against the plan."""
