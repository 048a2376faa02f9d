"""The mixed-integer program as the paper states it, and the blocks of PuLP variables in which it is written."""
