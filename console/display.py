"""What must happen before Qt is imported."""

import gc
import os
import sys
from importlib import import_module

from engine import InputError

_ADVICE = "`tidelane solve` plans a day without one; `tidelane --help` lists the other commands"
NO_DISPLAY = f"there is no display, so the console cannot open. {_ADVICE}"
UNUSABLE_DISPLAY = (
    f"Qt cannot reach the display, or lacks a system library (see docs/installing.md). {_ADVICE}"
)


def prepare_for_window() -> None:
    """Refuses to go on without a display, where Qt itself would abort the process."""
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError(NO_DISPLAY)
    gc.disable()  # the console collects on a timer of its own, and loading is quicker meanwhile
    # PySide reads the source of every module that is imported after it, so the large libraries go first.
    for module in ("console.state.opening", "engine.planning.incremental"):
        import_module(module)
