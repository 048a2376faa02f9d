"""The user's preferences: window arrangement, theme and recent files."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QSettings

from engine import InputError
from engine.core.text import encodable
from engine.workspace.locations import data_folder, remember_operator, remembered_operator

_MOST_RECENT = 10


class Preferences:
    """This user's settings, kept in a file in the data folder and never in a workspace."""

    def __init__(self) -> None:
        self._settings = QSettings(str(data_folder() / "console.ini"), QSettings.Format.IniFormat)
        if not remembered_operator() and self.get("approver"):  # where release 1.0 kept the name
            with suppress(InputError):
                remember_operator(self.get("approver"))

    def get(self, key: str, default: Any = "") -> Any:
        if isinstance(default, str) and isinstance(raw := self._settings.value(key), QByteArray):
            return os.fsdecode(bytes(raw.data()))
        return self._settings.value(key, default, type(default))

    def reload(self) -> None:
        """Read the settings file again, in case another window has changed it."""
        self._settings.sync()

    def set(self, key: str, value: object) -> None:
        if isinstance(value, str) and value != encodable(value):  # Qt would drop a file name's stray bytes
            value = QByteArray(os.fsencode(value))
        self._settings.setValue(key, value)
        self._settings.sync()

    @property
    def recent_files(self) -> list[Path]:
        return [Path(line) for line in self.get("recent").split("\n") if line]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.resolve(), *self.recent_files])
        self.set("recent", "\n".join(map(str, list(paths)[:_MOST_RECENT])))
