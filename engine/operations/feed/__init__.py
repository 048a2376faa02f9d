"""Reads live feeds. A feed is a growing table of counts or flights, in a file or at an http(s) URL.

`address` parses a feed's location, `fetch` and `web` get its bytes, `rows` parses the bytes, and `counts` merges the
rows with earlier ones. `polling` combines those steps, `zeros` detects dead counters, and `once` serves the command
line. `engine.watcher` does the repeated polling.
"""
