"""How the operator changes the draft, and approves it."""
