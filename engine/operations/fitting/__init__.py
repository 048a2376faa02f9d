"""Fits a corridor's planning problem to the approved revisions, so that its plan can be approved.

This package shares no code with the checks, which verify the result.
"""
