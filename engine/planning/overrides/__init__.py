"""What overrides fix in each lane, the conflicts between them, and the ways out."""
