"""The choice of a time zone."""

from contextlib import suppress
from zoneinfo import available_timezones

from PySide6.QtCore import Qt, QTimeZone
from PySide6.QtWidgets import QCompleter

from console.views.common.fields import Choice, ShortcutsPassThrough
from engine import InputError
from engine.core.horizon import time_zone


def machine_zone() -> str:
    name = QTimeZone.systemTimeZone().id().toStdString()
    return name if name in available_timezones() else "UTC"


class ZoneChoice(Choice):
    """A drop-down of time zones. Typing any part of a name, such as the city, narrows the list."""

    def __init__(self) -> None:
        super().__init__("Time zone", ((name, name) for name in sorted(available_timezones())))
        self.setEditable(True)
        self.setInsertPolicy(Choice.InsertPolicy.NoInsert)
        ShortcutsPassThrough(self)
        if line := self.lineEdit():
            line.editingFinished.connect(self._spell_zone)
        if completer := self.completer():
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)

    def zone(self) -> str:
        """Return the IANA name of the zone that was typed. A city's name is enough; unknown text raises `InputError`."""
        typed = self.currentText().strip()
        wanted = typed.lower().replace(" ", "_")
        names = [self.itemText(index) for index in range(self.count())]
        exact = (name for name in names if name.lower() == wanted)
        by_city = (name for name in names if name.lower().endswith(f"/{wanted}"))
        return next(exact, None) or next(by_city, None) or time_zone(typed).key

    def show_zone(self, name: str) -> None:
        self.show_value(name)
        self.setEditText(name)

    def _spell_zone(self) -> None:
        with suppress(InputError):  # whoever asks for the zone is told
            self.show_zone(self.zone())
