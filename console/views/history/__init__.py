"""The History page: revisions, other drafts, the log, and the differences between any two revisions."""
