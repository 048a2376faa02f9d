"""The live shift: who is on watch, which instructions are due, and which alerts stand."""
