"""The flights' entries, their import, and medical flights."""
