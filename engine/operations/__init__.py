"""The day as it is flown: approvals, the record and its seams, the shift, replay and alerts."""
