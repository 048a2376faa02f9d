"""Finds out whether a window can open. Qt itself would abort the process."""

import os
import sys

from engine import InputError

_ADVICE = "`tidelane solve` plans a day without one; `tidelane --help` lists the other commands"
NO_DISPLAY = f"there is no display, so the console cannot open. {_ADVICE}"
UNUSABLE_DISPLAY = (
    f"Qt cannot reach the display, or lacks a system library (see docs/installing.md). {_ADVICE}"
)


def require_display() -> None:
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError(NO_DISPLAY)
