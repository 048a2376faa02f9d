"""The live shift: its clock, log, checklist, holds and alerts."""
