"""The safety checks across revisions and corridors that an approval must pass. They share no code with the planner."""
