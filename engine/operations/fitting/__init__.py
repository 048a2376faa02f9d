"""Fits a corridor's problem to the record, so that its plan can be approved. It shares no code with the checks."""
