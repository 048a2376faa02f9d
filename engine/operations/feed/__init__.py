"""A live feed: a growing table of counts or flights, in a file or at an http(s) URL.

`fetch` gets the bytes at an `address`, with `web` for URLs. `rows` parses the bytes, and `counts` merges the rows
into what the feed has reported before. `polling` does all three in one call, and `zeros` finds dead counters. The
commands read a feed `once`; `engine.watcher` keeps polling.
"""
