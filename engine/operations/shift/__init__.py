"""The live shift: its stored log, the checklist of due instructions, the alert list and the operators' handover."""
