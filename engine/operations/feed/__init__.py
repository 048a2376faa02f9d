"""A live feed: a table of counts or flights that grows, in a file or at an http(s) URL."""
