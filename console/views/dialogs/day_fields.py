"""Asks for the day and hours of a new plan."""

from datetime import date, datetime

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QDateEdit, QWidget

from console.views.common.fields import NumberBox, TextBox
from console.views.common.time_zones import ZoneChoice
from console.views.common.widgets import named
from engine.core.horizon import Horizon, time_zone
from engine.core.limits import MAX_SLOT_MINUTES
from engine.scenario.beginning import day_horizon


class DayFields:
    """The fields of a form for a horizon. They start at today in the given zone."""

    def __init__(self, timezone: str, now: datetime) -> None:
        self._zone = ZoneChoice()
        self._zone.show_zone(timezone)
        self._day = named(QDateEdit(), "Day")
        self._day.setDisplayFormat("yyyy-MM-dd")
        self._day.setCalendarPopup(True)
        self._day.setDate(QDate(now.astimezone(time_zone(timezone)).date()))
        self._opens, self._closes = TextBox("From"), TextBox("Until")
        self._opens.show_value("06:00")
        self._closes.show_value("22:00")
        self.slot_minutes = NumberBox("Slot length", 1, MAX_SLOT_MINUTES, unit="min")
        self.slot_minutes.show_value(10)

    @property
    def widgets(self) -> tuple[QWidget, ...]:
        return self._zone, self._day, self._opens, self._closes, self.slot_minutes

    def horizon(self) -> Horizon:
        day = date.fromisoformat(self._day.date().toString("yyyy-MM-dd"))
        hours = (self._opens.text(), self._closes.text())
        return day_horizon(day, *hours, self._zone.zone(), int(self.slot_minutes.value()))
