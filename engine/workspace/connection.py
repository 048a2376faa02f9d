"""The earlier home of LockedError."""

from engine.workspace.database import LockedError

__all__ = ["LockedError"]
