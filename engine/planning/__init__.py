"""From a problem to a schedule: the MILP, lane assignment, baselines and conflicts."""
