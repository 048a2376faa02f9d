"""Finds out whether a window can open. Qt itself would abort the process."""

import os
import sys

from engine import InputError

NO_DISPLAY = (
    "there is no display, so the console cannot open. "
    "`tidelane solve` plans a day without one; `tidelane --help` lists the other commands"
)


def require_display() -> None:
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError(NO_DISPLAY)
