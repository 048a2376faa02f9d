"""Where Tidelane keeps its files by default: the data folder, and the default workspace in it."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    return Path(os.environ.get("TIDELANE_HOME") or platformdirs.user_data_path("tidelane", appauthor=False))


def default_workspace() -> Path:
    return data_folder() / "default.tidelane"


def workspace_path(given: str | os.PathLike[str] | None) -> Path:
    """Return the path of the workspace that the user named, or of the default workspace if none was named."""
    return Path(given or default_workspace())
