"""The MILP as the paper states it, and the PuLP blocks that it is written in."""
