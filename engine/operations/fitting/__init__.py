"""Constrains a corridor's planning problem by the approved revisions, so that its plan can be approved.

This package shares no code with the approval's safety checks, which verify the result.
"""
