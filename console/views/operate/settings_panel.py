"""The corridor's lanes, the horizon, the weights and the initial state."""

import math
from dataclasses import replace
from datetime import datetime
from functools import partial
from zoneinfo import available_timezones

from PySide6.QtCore import QDate, QDateTime, QTime, QTimeZone
from PySide6.QtWidgets import QDateTimeEdit

from console.state.console_state import ConsoleState
from console.views.common.fields import Choice, NumberBox, ShortcutsPassThrough, TextBox
from console.views.common.view import View
from console.views.common.widgets import (
    button,
    column,
    form,
    holder,
    label,
    named,
    refill,
    row,
)
from console.views.dialogs.geometry import GeometryDialog
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.limits import MAX_LANES, MAX_QUANTITY, MAX_SLOT_MINUTES, MAX_SLOTS
from engine.core.states import OCCUPIED, LaneStart, State
from engine.scenario.edits import with_ends, with_horizon

_WEIGHTS = {
    "unserved": ("Rejected flight", "The penalty Cu for each flight that finds no room"),
    "switch": ("Lane change", "The penalty Cs for each deactivation"),
    "waste": ("Unused capacity", "The penalty Cw for each flight's worth of capacity left unused"),
}


class SettingsPanel(View):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state)
        self._name, self._ends = TextBox("Plan name"), (TextBox("First end"), TextBox("Second end"))
        self._lanes = NumberBox("Lanes", 1, MAX_LANES, hint="L")
        self._throughput = NumberBox(
            "Throughput",
            0.01,
            MAX_QUANTITY,
            decimals=2,
            unit="per slot",
            hint="K: aircraft per lane per slot",
        )
        self._flush = NumberBox("Flush", 1, MAX_QUANTITY, unit="min", hint="τ: rounded up to whole slots")
        self._start = named(QDateTimeEdit(displayFormat="yyyy-MM-dd HH:mm", calendarPopup=True), "Start")
        self._start.setTimeZone(
            QTimeZone.utc()
        )  # it holds a clock reading, which this machine's zone must not bend
        ShortcutsPassThrough(self._start)
        self._zone = Choice("Time zone")
        self._slot_minutes = NumberBox("Slot length", 1, MAX_SLOT_MINUTES, unit="min")
        self._slots = NumberBox("Slots", 1, MAX_SLOTS)
        self._weights = {
            key: NumberBox(name, 0, MAX_QUANTITY, step=0.01, decimals=4, hint=hint)
            for key, (name, hint) in _WEIGHTS.items()
        }
        self._initial: list[Choice] = []
        self._starts = holder(column())
        self.setLayout(
            column(
                label("Corridor", "heading"),
                form(self._lanes, self._throughput, self._flush, *self._ends, self._name),
                row(None, button("Geometry…", lambda: GeometryDialog(self, app_state))),
                label("Horizon", "heading"),
                form(self._start, self._zone, self._slot_minutes, self._slots),
                row(None, button("Apply horizon", self._apply_horizon)),
                label("Penalties", "heading"),
                form(*self._weights.values()),
                label("Initial state", "heading"),
                self._starts,
                None,
                margin=8,
            )
        )
        self._name.committed.connect(self._rename)
        self._lanes.committed.connect(self._set_lanes)
        self._throughput.committed.connect(self._set_throughput)
        self._flush.committed.connect(self._set_flush)
        for field in self._ends:
            field.committed.connect(self._set_ends)
        for key, box in self._weights.items():
            box.committed.connect(partial(self._set_weight, key))

    def refresh(self) -> None:
        scenario, corridor = self.app_state.document.scenario, self.app_state.document.setup.corridor
        horizon = scenario.horizon
        for field, text in zip((self._name, *self._ends), (scenario.name, *corridor.ends), strict=True):
            field.show_value(text)
        self._lanes.show_value(corridor.lanes)
        self._throughput.show_value(corridor.throughput)
        self._flush.setSingleStep(horizon.slot_minutes)
        self._flush.show_value(corridor.flush_slots * horizon.slot_minutes)
        for key, box in self._weights.items():
            box.show_value(getattr(scenario.weights, key))
        if self.is_new("horizon", horizon):
            start = horizon.local(0)
            self._start.setDateTime(
                QDateTime(QDate(start.date()), QTime(start.hour, start.minute), QTimeZone.utc())
            )
            self._zone.offer((name, name) for name in sorted({horizon.timezone, *available_timezones()}))
            self._zone.show_value(horizon.timezone)
            self._slot_minutes.show_value(horizon.slot_minutes)
            self._slots.show_value(horizon.slots)
        self._show_initial(corridor, horizon)

    def _show_initial(self, corridor: Corridor, horizon: Horizon) -> None:
        if self.is_new("lanes", corridor.lanes):
            self._initial = [Choice(f"L{lane}") for lane in range(1, corridor.lanes + 1)]
            refill(self._starts, [holder(form(*self._initial))])
            for choice in self._initial:
                choice.committed.connect(self._set_initial)
        owed = sorted(
            {*range(1, min(corridor.flush_slots, 24) + 1), *(lane.owed for lane in corridor.initial)} - {0}
        )
        options = [(corridor.describe(state), LaneStart(state)) for state in (State.IDLE, *OCCUPIED)]
        options += [
            (f"flush, {slots * horizon.slot_minutes} min left", LaneStart(State.FLUSH, slots))
            for slots in owed
        ]
        for choice, start in zip(self._initial, corridor.initial, strict=True):
            choice.offer(options)
            choice.show_value(start)

    def _rename(self) -> None:
        self.app_state.editor.apply(
            "Rename the plan", lambda scenario: replace(scenario, name=self._name.text().strip())
        )

    def _set_ends(self) -> None:
        ends, index = (
            (self._ends[0].text().strip(), self._ends[1].text().strip()),
            self.app_state.document.index,
        )
        self.app_state.editor.apply("Rename the ends", lambda scenario: with_ends(scenario, index, ends))

    def _set_lanes(self) -> None:
        lanes = int(self._lanes.value())
        self.app_state.editor.restructure(
            f"Set lanes to {lanes}", lambda corridor: corridor.with_lanes(lanes)
        )

    def _set_throughput(self) -> None:
        throughput = self._throughput.value()
        self.app_state.editor.restructure(
            f"Set throughput to {throughput:g}", lambda corridor: replace(corridor, throughput=throughput)
        )

    def _set_flush(self) -> None:
        minutes = self.app_state.document.scenario.horizon.slot_minutes
        slots = math.ceil(self._flush.value() / minutes)
        self.app_state.editor.restructure(
            f"Set the flush to {slots * minutes} min", lambda corridor: replace(corridor, flush_slots=slots)
        )

    def _set_initial(self) -> None:
        initial = tuple(choice.chosen for choice in self._initial)
        self.app_state.editor.restructure(
            "Set the initial state", lambda corridor: replace(corridor, initial=initial)
        )

    def _set_weight(self, key: str) -> None:
        value = self._weights[key].value()
        self.app_state.editor.apply(
            f"Set the {_WEIGHTS[key][0].lower()} penalty to {value:g}",
            lambda scenario: replace(scenario, weights=replace(scenario.weights, **{key: value})),
            everywhere=True,
        )

    def _apply_horizon(self) -> None:
        start = datetime.fromisoformat(self._start.dateTime().toString("yyyy-MM-dd HH:mm"))
        sizes = (int(self._slot_minutes.value()), int(self._slots.value()))
        self.app_state.editor.apply(
            "Change the horizon",
            lambda scenario: with_horizon(scenario, Horizon(start, self._zone.chosen, *sizes)),
        )
