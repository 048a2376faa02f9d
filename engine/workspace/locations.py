"""Locates Tidelane's data folder, which holds the default workspace and the most recent operator's name."""

import os
from pathlib import Path

import platformdirs

from engine.core.text import one_line
from engine.formats.atomic import write_file, writing

UNNAMED = "Operator"
_OPERATOR_FILE = "operator.txt"


def data_folder() -> Path:
    return Path(os.environ.get("TIDELANE_HOME") or platformdirs.user_data_path("tidelane", appauthor=False))


def default_workspace() -> Path:
    return data_folder() / "default.tidelane"


def workspace_path(given: str | os.PathLike[str] | None) -> Path:
    """Return the path of the workspace that the user named, or of the default workspace if none was named."""
    return Path(given or default_workspace())


def remembered_operator() -> str:
    """Return the name of the operator who last used this computer, or "" if no name has been saved."""
    try:
        return (data_folder() / _OPERATOR_FILE).read_text(encoding="utf-8", errors="replace").strip()
    except OSError:
        return ""


def remember_operator(name: str) -> None:
    with writing(data_folder()):
        data_folder().mkdir(parents=True, exist_ok=True)
    write_file(data_folder() / _OPERATOR_FILE, f"{one_line(name).strip()}\n".encode())
