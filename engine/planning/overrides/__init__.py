"""Works out what overrides require of each lane, finds conflicts between them, and suggests how to resolve those."""
