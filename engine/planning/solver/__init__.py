"""The machinery that solves the paper's MILP fast, and turns its lane counts into lanes."""
