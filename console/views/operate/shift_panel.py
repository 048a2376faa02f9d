"""Beside a replay: the corridor now, alerts, the next lane changes, and what is being replayed."""

import math
from functools import partial

from PySide6.QtWidgets import QCheckBox, QWidget

from console.state.console_state import ConsoleState
from console.state.playback import Actual
from console.views.commands import Commands
from console.views.common.card import SaveButton
from console.views.common.fields import Choice, NumberBox
from console.views.common.sheet import SheetView
from console.views.common.view import View
from console.views.common.widgets import action_button, button, column, form, holder, label, refill, row
from console.views.operate.corridor_picture import CorridorPicture
from engine.core.changes import LaneChange, lane_changes
from engine.core.sheet import Column, Sheet
from engine.importing.actuals import read_actual
from engine.operations.alerts import Alert, AlertKind
from engine.scenario.edits import with_departure_cost
from resources import example_actual

_MOST_ALERTS = 2
_MOST_CHANGES = 12
_ROLLING = "Rolling re-solve in every slot"
_EXAMPLE_DAY = "The example's actual day"


class ShiftPanel(View):
    def __init__(self, app_state: ConsoleState, commands: Commands) -> None:
        super().__init__(app_state)
        self._commands = commands
        self._alerts, self._alerts_title = holder(column(spacing=4)), label(role="heading")
        self._all = button(
            "Acknowledge all", lambda: app_state.playback.acknowledge(*app_state.playback.alerts), "small"
        )
        self._changes: list[LaneChange] = []
        self._next = SheetView("Next lane changes", "No more lane changes.")
        self._next.setMinimumHeight(96)
        self._plan, self._demand = Choice("Plan"), Choice("Actual demand")
        self._rolling = QCheckBox(_ROLLING)
        self._cost = NumberBox(
            "Departure cost",
            0,
            1000,
            step=0.01,
            decimals=3,
            hint="The penalty for each lane-slot unlike the approved plan",
        )
        self.setLayout(
            column(
                CorridorPicture(app_state),
                form(self._plan, self._demand, self._cost),
                self._rolling,
                row(action_button(commands.replan), action_button(commands.report), None),
                row(
                    label("Next lane changes", "heading"),
                    None,
                    SaveButton("Next lane changes", self._next, app_state.notices),
                ),
                (self._next, 1),
                row(self._alerts_title, None, self._all),
                self._alerts,
                margin=8,
                spacing=5,
            )
        )
        self._plan.committed.connect(self._choose_plan)
        self._demand.committed.connect(self._choose_demand)
        self._rolling.clicked.connect(app_state.playback.set_rolling)
        self._cost.committed.connect(self._set_cost)
        app_state.playback.clock.moved.connect(self._count_down)

    def refresh(self) -> None:
        app_state, playback = self.app_state, self.app_state.playback
        latest = app_state.saver.latest.approval.revision if app_state.saver.latest else 0
        self._plan.offer(
            [("The draft", 0), *((f"Revision {number}", number) for number in range(latest, 0, -1))]
        )
        self._plan.show_value(playback.revision)
        is_example = app_state.document.scenario.synthetic and app_state.document.setup.corridor.id == "cc-sv"
        names = dict.fromkeys(
            [_EXAMPLE_DAY] * is_example + ([playback.actual.name] if playback.actual else [])
        )
        self._demand.offer(
            [("The plan's own", None), *((name, name) for name in names), ("From a file…", Ellipsis)]
        )
        self._demand.show_value(playback.actual.name if playback.actual else None)
        self._rolling.setChecked(playback.rolling)
        since = playback.clock.horizon.label(playback.rolling_since)
        self._rolling.setText(
            f"Rolling re-solve from {since}" if playback.rolling and playback.rolling_since else _ROLLING
        )
        self._cost.show_value(app_state.document.scenario.departure_cost)
        alerts, shown = playback.alerts, app_state.document.shown
        self._alerts_title.setText(f"Alerts ({len(alerts)})" if alerts else "Alerts: none")
        self._all.setVisible(len(alerts) > 1)
        boxed = [(alert, alert.end <= playback.clock.slot) for alert in alerts[:_MOST_ALERTS]]
        if self.is_new("alerts", boxed):
            refill(self._alerts, [self._alert_box(*each) for each in boxed])
        plan = playback.in_force(shown) if shown else None
        if self.is_new("plan", plan):
            self._changes = lane_changes(plan) if plan else []
        self._count_down()

    def _count_down(self) -> None:
        clock, plan = self.app_state.playback.clock, self.app_state.document.shown
        if plan is None or not self.isVisible():
            return
        horizon, rows = plan.problem.horizon, []
        for change in [each for each in self._changes if each.slot >= clock.position][:_MOST_CHANGES]:
            minutes = math.ceil((change.slot - clock.position) * horizon.slot_minutes - 1e-9)
            wait = (
                f"{minutes // 60} h {minutes % 60:02}"
                if minutes >= 60
                else f"{minutes} min"
                if minutes
                else "now"
            )
            rows.append((horizon.label(change.slot), wait, f"L{change.lane} {change.action}"))
        self._next.show_sheet(Sheet((Column("At"), Column("Due in"), Column("Change")), rows))

    def _alert_box(self, alert: Alert, is_over: bool) -> QWidget:
        playback = self.app_state.playback
        text = f"{playback.clock.horizon.label(alert.start)}  {alert.message}{' (Over.)' * is_over}"
        role = "muted" if is_over else "danger" if alert.kind is AlertKind.SHORTFALL_AHEAD else ""
        verb = "Re-plan" if alert.kind is AlertKind.SHORTFALL_AHEAD else "Correct and re-plan"
        choices = row(
            button(verb, partial(self._act_on, alert)),
            button("Acknowledge", partial(playback.acknowledge, alert)),
            None,
        )
        return holder(column(label(text, role, wrap=True), choices, margin=6, spacing=4), "inset")

    def _act_on(self, alert: Alert) -> None:
        self._commands.replan.trigger()
        self.app_state.playback.acknowledge(alert)

    def _choose_plan(self) -> None:
        number = self._plan.chosen
        with self.app_state.notices.reporting():
            self.app_state.playback.choose_plan(
                number, self.app_state.saver.require().draft_of_revision(number) if number else None
            )

    def _choose_demand(self) -> None:
        document, playback, chosen = self.app_state.document, self.app_state.playback, self._demand.chosen
        with self.app_state.notices.reporting():
            if chosen is None:
                playback.choose_actual(None)
            elif chosen is Ellipsis:
                self._commands.replay_file.trigger()
            elif chosen == _EXAMPLE_DAY:
                demand, warnings = read_actual(example_actual(), document.setup, document.scenario.horizon)
                playback.choose_actual(Actual(_EXAMPLE_DAY, document.scenario.horizon, demand))
                self.app_state.notices.warn(warnings)
        self.refresh()

    def _set_cost(self) -> None:
        cost = self._cost.value()
        self.app_state.editor.apply(
            f"Set the departure cost to {cost:g}", lambda scenario: with_departure_cost(scenario, cost)
        )
