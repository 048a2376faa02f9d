"""The Operate view: the timeline, its plots, and the panels beside them."""
