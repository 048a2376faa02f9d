"""Moved."""

from console.window.commands import Commands

__all__ = ["Commands"]
