"""Reads tables in the formats and layouts that people really have, as cells of text, numbers and times."""
