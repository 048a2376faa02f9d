"""The Flights page: each flight's lane and entry time, and who waits."""
