"""The earlier home of ShiftChange."""

from engine.workspace.shift import ShiftChange

__all__ = ["ShiftChange"]
