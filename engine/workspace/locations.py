"""Where Tidelane keeps what the user has not placed."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    return Path(os.environ.get("TIDELANE_HOME") or platformdirs.user_data_path("tidelane", appauthor=False))


def default_workspace() -> Path:
    return data_folder() / "default.tidelane"
