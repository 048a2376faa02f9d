"""The Operate page: the timeline, its plots, and the panels beside them."""
