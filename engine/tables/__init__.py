"""One reader for the tables that people really have."""
