"""Checks for a display and for Qt's system libraries, and explains why Qt cannot start."""

import builtins
import gc
import os
import re
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from engine import InputError

_ADVICE = "`tidelane solve` plans a day without a window; `tidelane --help` lists the other commands"
NO_DISPLAY = f"there is no display, so the console cannot open. {_ADVICE}"
_LIBRARY = r"lib[\w.+-]+\.so\.\d+"


def prepare_for_window() -> None:
    """Load Qt, or raise a clear error if there is no display, since Qt itself would abort the process."""
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError(NO_DISPLAY)
    gc.disable()  # the console collects on a timer of its own, and loading is quicker meanwhile
    os.environ.setdefault(
        "PYDANTIC_DISABLE_PLUGINS", "__all__"
    )  # or it reads every installed package's metadata
    require_qt()
    # PySide's import hook reads the source of every later module, in search of a `__feature__` that none uses.
    vars(builtins)["__import__"] = getattr(builtins, "__orig_import__", builtins.__import__)


def require_qt() -> None:
    """Import Qt, or raise an error that names the missing system libraries."""
    try:
        import_module("PySide6.QtGui")
    except ImportError as error:
        raise InputError(_lacking(str(error), error.path)) from None


def explain_failure(plugins: Path, said: list[str]) -> str:
    """Return a message that explains why Qt could not start. `said` is the messages that Qt logged.

    Qt blames libxcb-cursor0 whatever the cause, so this reloads each failed platform plugin to get the real error.
    """
    import ctypes

    for platform in re.findall(r'Could not load the Qt platform plugin "(\w+)"', "\n".join(said)):
        for plugin in sorted(plugins.glob(f"platforms/libq{platform}*.so")):
            try:
                ctypes.CDLL(str(plugin))
            except OSError as error:
                return _lacking(str(error), str(plugin))
    causes = [line.strip(" .") for line in said if "xcb-cursor" not in line]
    return f"Qt cannot reach the display{f' ({causes[0]})' if causes else ''}. {_ADVICE}"


def _lacking(cause: str, needed_by: str | None) -> str:
    """Describe the libraries that failed to load. The loader names only the first, so `ldd` finds the rest."""
    import subprocess

    libraries = re.findall(_LIBRARY, cause)[:1]
    if libraries and needed_by:
        with suppress(OSError, subprocess.SubprocessError):
            listed = subprocess.run(
                ["ldd", needed_by], capture_output=True, text=True, timeout=5, check=False
            )
            libraries += re.findall(rf"({_LIBRARY}) => not found", listed.stdout)
    if not (libraries := [each for each in dict.fromkeys(libraries) if not each.startswith("libQt")]):
        return f"Qt cannot be loaded: {cause}. Install Tidelane again"
    return (
        f"Qt needs {', '.join(libraries)}, which this system cannot load ({cause}). "
        f"On Debian or Ubuntu: sudo apt-get install {' '.join(map(debian_package, libraries))}"
    )


def debian_package(library: str) -> str:
    """Name the package that holds a library, by Debian's rule: libxcb-icccm.so.4 is in libxcb-icccm4."""
    name, version = library.lower().split(".so.")
    if name.endswith("-2.0"):  # GLib's libraries come in one package
        return "libglib2.0-0"
    return f"{name}-{version}" if name[-1].isdigit() else f"{name}{version}"
