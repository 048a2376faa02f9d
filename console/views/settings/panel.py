"""The Settings side panel: a corridor's lanes and initial state, and the plan's horizon and penalties."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial

from PySide6.QtCore import QDate, QDateTime, QTime, QTimeZone
from PySide6.QtWidgets import QDateTimeEdit

from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Observable
from console.views.common.fields import (
    Choice,
    NumberBox,
    OptionalNumber,
    ShortcutsPassThrough,
    TextBox,
    ZoneChoice,
)
from console.views.common.long_names import short_state
from console.views.common.panel import Panel
from console.views.common.widgets import (
    button,
    column,
    form,
    holder,
    label,
    named,
    refill,
    row,
    set_role,
    tip,
)
from console.views.dialogs.geometry import GeometryDialog
from console.views.settings.steadiness import SteadinessForm
from engine.core.corridor import Corridor
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.limits import MAX_LANES, MAX_NOTICE_MINUTES, MAX_QUANTITY, MAX_SLOT_MINUTES, MAX_SLOTS
from engine.core.problem import MAX_DELAY_MINUTES, Uncertainty
from engine.core.states import OCCUPIED, LaneStart, State
from engine.demand.spread import LEVEL_PERCENT, TIMING_MINUTES
from engine.scenario.edits import with_ends, with_horizon, with_structure
from engine.scenario.model import CorridorSetup, Scenario

_HORIZON_HINT = (
    "Overrides keep their times, the flush its minutes, and a lane its flights an hour. "
    "Promises of service and restrictions are cut to the new hours."
)
_AUTOMATIC = "With no past days, automatic is"
_WEIGHTS = {
    "unserved": (
        "Rejected flight",
        "The penalty Cu for each flight that finds no room: the paper's shortfall",
    ),
    "switch": ("Lane change", "The penalty Cs for each lane taken out of use: the paper's deactivation"),
    "waste": (
        "Unused capacity",
        "The penalty Cw for each flight's worth of capacity left unused: the paper's waste",
    ),
}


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
        apply.setToolTip(tip(_HORIZON_HINT))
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


def _show_name(field: TextBox, name: str) -> None:
    field.show_value(name)
    field.setToolTip(tip(name))
    if not field.hasFocus():
        field.setCursorPosition(0)


class SettingsPanel(Panel):
    """Shows the draft's settings, and emits an edit for each one that the operator changes."""

    def __init__(
        self,
        scenario: Observable[Scenario],
        setup: Observable[CorridorSetup],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._horizon, self._setup, self._notices = scenario.map(lambda each: each.horizon), setup, notices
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
        self._weights = {
            key: NumberBox(name, 0, MAX_QUANTITY, step=0.01, decimals=4, hint=hint)
            for key, (name, hint) in _WEIGHTS.items()
        }
        self._notice = NumberBox(
            "Notice period",
            0,
            MAX_NOTICE_MINUTES,
            decimals=1,
            unit="min",
            hint="The least time from an approval to its taking effect",
        )
        self._level = OptionalNumber(
            "Level",
            200,
            "automatic",
            unit="%",
            hint=f"How much busier or quieter than forecast a day often is. {_AUTOMATIC} {LEVEL_PERCENT:g}%.",
        )
        self._timing = OptionalNumber(
            "Timing",
            720,
            "automatic",
            unit="min",
            hint=f"How much earlier or later than forecast a peak often comes. {_AUTOMATIC} {TIMING_MINUTES:g} min.",
        )
        self._delay = NumberBox(
            "Timetable delay",
            0,
            MAX_DELAY_MINUTES,
            decimals=1,
            unit="min",
            hint="If the demand is a timetable, how late its flights leave on average. 0 if it is what flew.",
        )
        steadiness = SteadinessForm(scenario.map(lambda each: each.departure_cost))
        self._initial: list[Choice] = []
        self._starts, horizon_form = holder(column()), HorizonForm(self._horizon)
        self.setLayout(
            column(
                label("Corridor", "heading"),
                form(self._lanes, self._throughput, self._flush, *self._ends),
                row(None, button("Geometry…", self._edit_geometry)),
                label("Plan", "heading"),
                form(self._name, self._notice),
                steadiness,
                label("Horizon", "heading"),
                horizon_form,
                label("Penalties", "heading"),
                form(*self._weights.values()),
                label("Uncertainty of demand", "heading"),
                label(
                    "The robust policy plans for this much. Empty a field to make it automatic.",
                    "muted",
                    wrap=True,
                ),
                form(self._level, self._timing, self._delay),
                label("Initial state", "heading"),
                self._starts,
                None,
                margin=8,
            )
        )
        horizon_form.edited.connect(self.edited)
        steadiness.edited.connect(self.edited)
        self._name.committed.connect(self._rename)
        self._lanes.committed.connect(self._set_lanes)
        self._throughput.committed.connect(self._set_throughput)
        self._flush.committed.connect(self._set_flush)
        self._notice.committed.connect(self._set_notice)
        for number in (self._level, self._timing, self._delay):
            number.committed.connect(self._set_uncertainty)
        for field in self._ends:
            field.committed.connect(self._set_ends)
        for key, box in self._weights.items():
            box.committed.connect(partial(self._set_weight, key))
        corridor = setup.map(lambda each: each.corridor)
        self.follow(self._show_day, scenario)
        self.follow(self._show_corridor, corridor, self._horizon)
        self.follow(self._show_uncertainty, setup.map(lambda each: each.uncertainty))
        self.follow(self._show_initial, corridor, self._horizon)

    def _show_day(self, scenario: Scenario) -> None:
        _show_name(self._name, scenario.name)
        self._notice.show_value(scenario.notice_minutes)
        for key, box in self._weights.items():
            box.show_value(getattr(scenario.weights, key))

    def _show_corridor(self, corridor: Corridor, horizon: Horizon) -> None:
        for field, end in zip(self._ends, corridor.ends, strict=True):
            _show_name(field, end)
        self._lanes.show_value(corridor.lanes)
        self._throughput.show_value(corridor.throughput)
        self._flush.setSingleStep(horizon.slot_minutes)
        self._flush.show_value(corridor.flush_slots * horizon.slot_minutes)

    def _show_uncertainty(self, uncertainty: Uncertainty) -> None:
        self._level.show_number(uncertainty.level_percent)
        self._timing.show_number(uncertainty.timing_minutes)
        self._delay.show_value(uncertainty.delay_minutes)

    def _list_lanes(self, lanes: int) -> None:
        self._initial = [Choice(f"L{lane}") for lane in range(1, lanes + 1)]
        refill(self._starts, [holder(form(*self._initial))])
        for choice in self._initial:
            choice.committed.connect(self._set_initial)

    def _show_initial(self, corridor: Corridor, horizon: Horizon) -> None:
        if len(self._initial) != corridor.lanes:
            self._list_lanes(corridor.lanes)
        owed = {*range(1, min(corridor.flush_slots, 24) + 1), *(lane.owed for lane in corridor.initial)} - {0}
        options = [(short_state(corridor, state, 14), LaneStart(state)) for state in (State.IDLE, *OCCUPIED)]
        options += [
            (f"flush, {slots * horizon.slot_minutes} min left", LaneStart(State.FLUSH, slots))
            for slots in sorted(owed)
        ]
        for choice, start in zip(self._initial, corridor.initial, strict=True):
            choice.offer(options)
            choice.show_value(start)

    def _edit_geometry(self) -> None:
        corridor = self._setup.value.corridor
        GeometryDialog(self, corridor.geometry, corridor.ends).chosen.connect(self._set_geometry)

    def _set_geometry(self, geometry: Geometry | None, warnings: list[str]) -> None:
        self.edited.emit(
            Edit.of_corridor("Set the geometry" if geometry else "Remove the geometry", geometry=geometry)
        )
        self._notices.warn(warnings)

    def _set_notice(self) -> None:
        minutes = self._notice.value()
        self.edited.emit(
            Edit(
                f"Set the notice period to {minutes:g} min",
                lambda scenario, _: replace(scenario, notice_minutes=minutes),
            )
        )

    def _set_uncertainty(self) -> None:
        uncertainty = replace(
            self._setup.value.uncertainty,
            level_percent=self._level.number,
            timing_minutes=self._timing.number,
            delay_minutes=self._delay.value(),
        )
        self.edited.emit(Edit.of_setup("Set the uncertainty of demand", uncertainty=uncertainty))

    def _rename(self) -> None:
        name = self._name.text().strip()
        self.edited.emit(Edit("Rename the plan", lambda scenario, _: replace(scenario, name=name)))

    def _set_ends(self) -> None:
        first, second = (field.text().strip() for field in self._ends)
        self.edited.emit(Edit("Rename the ends", partial(with_ends, ends=(first, second))))

    def _restructure(self, what: str, change: Callable[[Corridor], Corridor]) -> None:
        self.edited.emit(
            Edit(
                what,
                lambda scenario, index: with_structure(
                    scenario, index, change(scenario.setups[index].corridor)
                ),
            )
        )

    def _set_lanes(self) -> None:
        lanes = int(self._lanes.value())
        self._restructure(f"Set lanes to {lanes}", lambda corridor: corridor.with_lanes(lanes))

    def _set_throughput(self) -> None:
        throughput = self._throughput.value()
        self._restructure(f"Set throughput to {throughput:g}", partial(replace, throughput=throughput))

    def _set_flush(self) -> None:
        minutes = self._horizon.value.slot_minutes
        slots = math.ceil(self._flush.value() / minutes)
        self._flush.show_value(slots * minutes)  # even if that is the flush that stands
        self._restructure(f"Set the flush to {slots * minutes} min", partial(replace, flush_slots=slots))

    def _set_initial(self) -> None:
        initial = tuple(choice.chosen for choice in self._initial)
        self._restructure("Set the initial state", partial(replace, initial=initial))

    def _set_weight(self, key: str) -> None:
        value = self._weights[key].value()
        self.edited.emit(
            Edit(
                f"Set the {_WEIGHTS[key][0].lower()} penalty to {value:g}",
                lambda scenario, _: replace(scenario, weights=replace(scenario.weights, **{key: value})),
            )
        )
