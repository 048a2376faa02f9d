"""The form for a plan's start, time zone and slots."""

import math
from datetime import datetime

from PySide6.QtCore import QDate, QDateTime, QTime, QTimeZone
from PySide6.QtWidgets import QDateTimeEdit

from console.state.intents import Edit
from console.state.observable import Observable
from console.views.common.fields import NumberBox, ShortcutsPassThrough
from console.views.common.panel import Panel
from console.views.common.time_zones import ZoneChoice
from console.views.common.widgets import button, column, form, label, named, row, set_role, tip
from engine.core.horizon import Horizon
from engine.core.limits import MAX_SLOT_MINUTES, MAX_SLOTS
from engine.scenario.edits import with_horizon
from engine.scenario.model import Scenario

_HINT = (
    "Overrides keep their times, the flush its minutes, and a lane its flights an hour. "
    "Promises of service and restrictions are cut to the new hours."
)


def _duration(minutes: float) -> str:
    hours, rest = divmod(int(minutes), 60)
    return " ".join(f"{number} {unit}" for number, unit in ((hours, "h"), (rest, "min")) if number)


class HorizonForm(Panel):
    """Edits the plan's start, time zone and slots, which one button applies together.

    Changing the slot length also changes the number of slots, so that the plan lasts as long as before.
    """

    def __init__(self, horizon: Observable[Horizon]) -> None:
        super().__init__()
        self._start = named(QDateTimeEdit(displayFormat="yyyy-MM-dd HH:mm", calendarPopup=True), "Start")
        self._start.setTimeZone(QTimeZone.utc())  # a clock reading, which this machine's zone must not bend
        ShortcutsPassThrough(self._start)
        self._zone = ZoneChoice()
        self._slot_minutes = NumberBox("Slot length", 1, MAX_SLOT_MINUTES, unit="min")
        self._slots = NumberBox("Slots", 1, MAX_SLOTS)
        self._length, self._horizon = named(label(wrap=True), "Lasts"), horizon
        self._minutes = 0  # the length that was last asked for, which a change of slot length keeps
        fields = form(self._start, self._zone, self._slot_minutes, self._slots, self._length)
        apply = button("Apply horizon", self._apply)
        apply.setToolTip(tip(_HINT))
        self.setLayout(column(fields, row(None, apply)))
        self._slot_minutes.committed.connect(self._keep_length)
        self._slots.committed.connect(self._take_length)
        self.follow(self._show, horizon)

    def _show(self, horizon: Horizon) -> None:
        start = horizon.local(0)
        self._start.setDateTime(
            QDateTime(QDate(start.date()), QTime(start.hour, start.minute), QTimeZone.utc())
        )
        self._zone.show_zone(horizon.timezone)
        self._slot_minutes.show_value(horizon.slot_minutes)
        self._slots.show_value(horizon.slots)
        self._take_length()

    def _take_length(self) -> None:
        self._minutes = int(self._slots.value() * self._slot_minutes.value())
        self._show_length()

    def _keep_length(self) -> None:
        self._slots.show_value(math.ceil(self._minutes / self._slot_minutes.value()))
        self._show_length()

    def _show_length(self) -> None:
        old, new = (
            self._horizon.value.slots * self._horizon.value.slot_minutes,
            self._slots.value() * self._slot_minutes.value(),
        )
        self._length.setText(
            _duration(new) if new == old else f"{_duration(new)}, in place of {_duration(old)}"
        )
        set_role(self._length, "" if new == old else "caution")

    def _apply(self) -> None:
        self.edited.emit(Edit("Change the horizon", self._changed))

    def _changed(self, scenario: Scenario, _index: int) -> Scenario:
        old, zone = scenario.horizon, self._zone.zone()
        start = datetime.fromisoformat(self._start.dateTime().toString("yyyy-MM-dd HH:mm"))
        if (start, zone) == (old.local(0).replace(tzinfo=None), old.timezone):
            start = old.start  # which may be either turn of a repeated time
        sizes = (int(self._slot_minutes.value()), int(self._slots.value()))
        return with_horizon(scenario, Horizon(start, zone, *sizes))
