"""The start, time zone and slots of the plan."""

from datetime import datetime
from zoneinfo import available_timezones

from PySide6.QtCore import QDate, QDateTime, QTime, QTimeZone
from PySide6.QtWidgets import QDateTimeEdit

from console.state.intents import Edit
from console.state.watched import Watched
from console.views.common.fields import Choice, NumberBox, ShortcutsPassThrough
from console.views.common.panel import Panel
from console.views.common.widgets import button, column, form, named, row
from engine.core.horizon import Horizon
from engine.core.limits import MAX_SLOT_MINUTES, MAX_SLOTS
from engine.scenario.edits import with_horizon


class HorizonForm(Panel):
    """Its fields are applied together, since one alone seldom gives the horizon that is wanted."""

    def __init__(self, horizon: Watched[Horizon]) -> None:
        super().__init__()
        self._start = named(QDateTimeEdit(displayFormat="yyyy-MM-dd HH:mm", calendarPopup=True), "Start")
        self._start.setTimeZone(QTimeZone.utc())  # a clock reading, which this machine's zone must not bend
        ShortcutsPassThrough(self._start)
        self._zone = Choice("Time zone")
        self._slot_minutes = NumberBox("Slot length", 1, MAX_SLOT_MINUTES, unit="min")
        self._slots = NumberBox("Slots", 1, MAX_SLOTS)
        fields = form(self._start, self._zone, self._slot_minutes, self._slots)
        self.setLayout(column(fields, row(None, button("Apply horizon", self._apply))))
        self.follow(self._show, horizon)

    def _show(self, horizon: Horizon) -> None:
        start = horizon.local(0)
        self._start.setDateTime(
            QDateTime(QDate(start.date()), QTime(start.hour, start.minute), QTimeZone.utc())
        )
        self._zone.offer((name, name) for name in sorted({horizon.timezone, *available_timezones()}))
        self._zone.show_value(horizon.timezone)
        self._slot_minutes.show_value(horizon.slot_minutes)
        self._slots.show_value(horizon.slots)

    def _apply(self) -> None:
        start = datetime.fromisoformat(self._start.dateTime().toString("yyyy-MM-dd HH:mm"))
        rest = (self._zone.chosen, int(self._slot_minutes.value()), int(self._slots.value()))
        self.edited.emit(
            Edit("Change the horizon", lambda scenario, _: with_horizon(scenario, Horizon(start, *rest)))
        )
