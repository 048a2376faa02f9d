"""What the operator edits: corridors with their sources of demand, and the edits themselves."""
