"""The SQLite file that holds drafts, revisions and the log."""
