"""Solves the mixed-integer program for the number of open lanes, fast, and turns those numbers into a schedule."""
