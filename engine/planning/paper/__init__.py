"""The mixed-integer program for lanes as arXiv:2605.22726 states it, and the PuLP blocks in which it is written."""
