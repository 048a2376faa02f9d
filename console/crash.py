"""Keeps a record of errors that nobody expected."""

import platform
import tempfile
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from engine import __version__
from engine.workspace.locations import data_folder

_LONGEST_LOG_BYTES = 2**20


def log_unexpected(error: BaseException) -> str:
    """Append the traceback to the crash log, and return a message that names the log's path."""
    report = (
        f"\n{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, Tidelane {__version__}, "
        f"Python {platform.python_version()}, {platform.platform()}\n{''.join(traceback.format_exception(error))}"
    )
    summary = f"Unexpected error ({type(error).__name__}: {error})."
    for log in (data_folder() / "errors.log", Path(tempfile.gettempdir()) / "tidelane-errors.log"):
        with suppress(OSError):
            log.parent.mkdir(parents=True, exist_ok=True)
            if log.exists() and log.stat().st_size > _LONGEST_LOG_BYTES:
                log.replace(log.with_suffix(".old.log"))
            with log.open("a", encoding="utf-8", errors="replace") as file:
                file.write(report)
            return f"{summary} The details are in {log}"
    return f"{summary} The details could not be written to a file"
