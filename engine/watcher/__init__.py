"""The watcher: reads a workspace's feeds and tracks, publishes what is in force, and says which alerts are true.

`Watcher` puts together `feeds`, `tracks` and `publishing`, whose slow work runs on `threads`.
"""

from engine.watcher.watcher import Watcher, WatcherSnapshot

__all__ = ["Watcher", "WatcherSnapshot"]
