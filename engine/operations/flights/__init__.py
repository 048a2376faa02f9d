"""From lanes to flights: which lane each flight takes, and when it enters."""
