"""The window's side of the engine's watcher, which runs feeds, tracks and publishing."""
