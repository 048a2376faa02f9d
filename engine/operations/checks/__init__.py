"""The checks that an approval passes between revisions and corridors. They share no code with the planner."""
