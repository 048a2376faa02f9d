"""The Watch page, and the checklist and alerts that stand beside every page."""
