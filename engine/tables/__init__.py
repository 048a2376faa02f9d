"""Reads tables in the formats and shapes that people really have, as cells of text, numbers and times."""
