"""Another name for part of `engine.operations.replay`."""

from engine.operations.replay import aircraft_at

__all__ = ["aircraft_at"]
