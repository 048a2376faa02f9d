"""Turns a corridor's problem into a schedule: the optimisation model, the baseline policies and override conflicts."""
