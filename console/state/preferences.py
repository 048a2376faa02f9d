"""What the console remembers about its user: layout, theme, recent files."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from engine.workspace.locations import data_folder

_MOST_RECENT = 10


class Preferences:
    def __init__(self) -> None:
        self._settings = QSettings(str(data_folder() / "console.ini"), QSettings.Format.IniFormat)

    def get(self, key: str, default: Any = "") -> Any:
        return self._settings.value(key, default, type(default))

    def set(self, key: str, value: object) -> None:
        self._settings.setValue(key, value)
        self._settings.sync()

    @property
    def recent_files(self) -> list[Path]:
        return [Path(line) for line in self.get("recent").splitlines()]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.resolve(), *self.recent_files])
        self.set("recent", "\n".join(map(str, list(paths)[:_MOST_RECENT])))
