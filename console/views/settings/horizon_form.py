"""The start, time zone and slots of the plan."""

from datetime import datetime

from PySide6.QtCore import QDate, QDateTime, QTime, QTimeZone
from PySide6.QtWidgets import QDateTimeEdit

from console.state.intents import Edit
from console.state.watched import Watched
from console.views.common.fields import NumberBox, ShortcutsPassThrough
from console.views.common.panel import Panel
from console.views.common.time_zones import ZoneChoice
from console.views.common.widgets import button, column, form, named, row, tip
from engine.core.horizon import Horizon
from engine.core.limits import MAX_SLOT_MINUTES, MAX_SLOTS
from engine.scenario.edits import with_horizon
from engine.scenario.model import Scenario

_HINT = (
    "Overrides keep their times, the flush its minutes, and a lane its flights an hour. "
    "Promises of service and restrictions are cut to the new hours."
)


class HorizonForm(Panel):
    """Its fields are applied together, since one alone seldom gives the horizon that is wanted."""

    def __init__(self, horizon: Watched[Horizon]) -> None:
        super().__init__()
        self._start = named(QDateTimeEdit(displayFormat="yyyy-MM-dd HH:mm", calendarPopup=True), "Start")
        self._start.setTimeZone(QTimeZone.utc())  # a clock reading, which this machine's zone must not bend
        ShortcutsPassThrough(self._start)
        self._zone = ZoneChoice()
        self._slot_minutes = NumberBox("Slot length", 1, MAX_SLOT_MINUTES, unit="min")
        self._slots = NumberBox("Slots", 1, MAX_SLOTS)
        fields = form(self._start, self._zone, self._slot_minutes, self._slots)
        apply = button("Apply horizon", self._apply)
        apply.setToolTip(tip(_HINT))
        self.setLayout(column(fields, row(None, apply)))
        self.follow(self._show, horizon)

    def _show(self, horizon: Horizon) -> None:
        start = horizon.local(0)
        self._start.setDateTime(
            QDateTime(QDate(start.date()), QTime(start.hour, start.minute), QTimeZone.utc())
        )
        self._zone.show_zone(horizon.timezone)
        self._slot_minutes.show_value(horizon.slot_minutes)
        self._slots.show_value(horizon.slots)

    def _apply(self) -> None:
        self.edited.emit(Edit("Change the horizon", self._changed))

    def _changed(self, scenario: Scenario, _index: int) -> Scenario:
        old, zone = scenario.horizon, self._zone.zone()
        start = datetime.fromisoformat(self._start.dateTime().toString("yyyy-MM-dd HH:mm"))
        if (start, zone) == (old.local(0).replace(tzinfo=None), old.timezone):
            start = old.start  # which may be either turn of a repeated time
        sizes = (int(self._slot_minutes.value()), int(self._slots.value()))
        return with_horizon(scenario, Horizon(start, zone, *sizes))
