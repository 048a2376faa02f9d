"""The four policies and the current plan, side by side."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from console.drawing.scene import Scene
from console.drawing.theme import current_theme
from console.state.console_state import ConsoleState
from console.views.common.capacity_plot import CapacityPlot, Curves
from console.views.common.card import Card
from console.views.common.chart import BarChart, Legend
from console.views.common.fields import Choice
from console.views.common.lanes_view import LanesView
from console.views.common.sheet import SheetView
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.view import View
from console.views.common.widgets import Line, button, column, holder, labelled, row
from console.views.dialogs.blocks import BlocksDialog
from engine.core.policy import Policy
from engine.core.problem import Problem
from engine.core.states import DIRECTIONS
from engine.planning.fixes import with_overrides
from engine.studies.compare import PolicyResult, compare_policies
from engine.studies.tables.compare import policies_sheet

_BARS = {
    "shortfall": "Flights rejected",
    "waste": "Waste",
    "deactivations": "Deactivations",
    "utilization": "Utilization",
}
_CURRENT = "Your plan"


class _Multiple(QWidget):
    """One policy: its lanes, and beneath them demand against capacity, forward up and reverse down."""

    def __init__(self, name: str, axis: TimeAxis) -> None:
        super().__init__()
        self._title, self._lanes = Line("heading"), LanesView(f"Lanes, {name}", axis)
        self._plot = CapacityPlot(f"Demand and capacity, {name}", axis, (0, 1))
        self._plot.setMinimumHeight(44)
        self._lanes.setMinimumHeight(18)
        self.setLayout(column(self._title, (self._lanes, 1), (self._plot, 2), spacing=0))

    def show_result(self, name: str, result: PolicyResult, problem: Problem, highest: float) -> None:
        illegal = result.illegal_slots
        self._title.show_text(f"{name}: {len(illegal)} slots could not be flown" if illegal else name)
        self._lanes.show_scene(
            Scene(
                problem.horizon,
                problem.corridor,
                result.lanes_as_drawn(problem.corridor.lanes),
                illegal_slots=illegal,
            ),
            result.plan,
        )
        self._plot.show_curves(
            Curves(problem.demand.array, result.open_lanes * np.float64(problem.corridor.throughput)),
            highest=highest,
        )


class PoliciesPanel(View):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state)
        self._results: list[PolicyResult] = []
        self._problem: Problem | None = None
        self._enforced = Choice("Baselines", [("flush enforced", True), ("as published", False)])
        self._enforced.setMinimumContentsLength(12)
        self._keep = QCheckBox("With your overrides")
        self._policy = Choice("Policy to take", ((policy.label, policy) for policy in Policy))
        self._policy.setMinimumContentsLength(14)
        self._axis, self._key = TimeAxis(self, app_state.document.scenario.horizon), Legend()
        self._multiples = [_Multiple(name, self._axis) for name in (*Policy, _CURRENT)]
        self._bars = {key: BarChart(title) for key, title in _BARS.items()}
        self._table = SheetView("Policies", "Solving the policies…")
        self._table.fit_rows(len(self._multiples))
        bars = QGridLayout()
        for place, (key, chart) in enumerate(self._bars.items()):
            bars.addWidget(Card(_BARS[key], chart, app_state.notices), *divmod(place, 2))
        stack = holder(
            column(*((each, 1) for each in self._multiples), Ruler(self._axis), self._key, spacing=0)
        )
        controls = row(
            labelled(self._enforced),
            self._keep,
            button(
                "Edit blocks…",
                lambda: BlocksDialog(self, app_state.document.setup.corridor).edited.connect(
                    app_state.editor.perform
                ),
            ),
            None,
            labelled(self._policy),
            button("Use as the draft", self._take, "primary"),
            spacing=12,
        )
        right = column((bars, 1), Card("Scores", self._table, app_state.notices))
        self.setLayout(
            column(
                controls,
                (row((Card("Policies through the day", stack, app_state.notices), 5), (right, 4)), 1),
            )
        )
        self._enforced.committed.connect(self.refresh)
        self._keep.clicked.connect(self.refresh)
        self._table.picked.connect(self._pick)

    def refresh(self) -> None:
        document = self.app_state.document
        outcome, plan = document.outcome, document.shown
        if outcome is None or outcome.problem is None or plan is None:
            return
        self._keep.setEnabled(bool(outcome.plan and outcome.problem.corridor.overrides))
        problem = replace(outcome.problem, policy=Policy.DYNAMIC, commitment=None)
        problem = (
            problem if self._keep.isEnabled() and self._keep.isChecked() else with_overrides(problem, ())
        )
        if self.is_new("problem", problem):
            self.app_state.jobs.start(
                "compare",
                "Comparing",
                lambda watch: (problem, compare_policies(problem, watch)),
                self._solved,
                self.app_state.job_failed,
            )
        if self._problem == problem and self.is_new(
            "drawn", self._results, plan, self._enforced.chosen, current_theme()
        ):
            shown = [
                r
                for r in self._results
                if r.policy.is_optimised or (r.plan is not None) == self._enforced.chosen
            ]
            named = [(each.policy.label, each) for each in shown]
            self._draw(
                problem, named + [(_CURRENT, PolicyResult.of(plan, problem))] * (outcome.plan is not None)
            )

    def _solved(self, answer: tuple[Problem, list[PolicyResult]]) -> None:
        self._problem, self._results = answer
        self.refresh_if_visible()

    def _draw(self, problem: Problem, named: list[tuple[str, PolicyResult]]) -> None:
        theme, corridor = current_theme(), problem.corridor
        self._axis.set_horizon(problem.horizon)
        highest = max(problem.demand.array.max(), corridor.lanes * corridor.throughput, 1)
        for multiple, (name, result) in zip(self._multiples, named, strict=False):
            multiple.show_result(name, result, problem, highest)
        self._multiples[-1].setVisible(len(named) == len(self._multiples))
        for key, chart in self._bars.items():
            bars = [
                (name, getattr(each.metrics, key), theme.accent if name == _CURRENT else theme.muted)
                for name, each in named
            ]
            chart.show_bars(bars, ".0%" if key == "utilization" else ",.0f")
        self._table.show_sheet(
            policies_sheet(named, promised=False).without("Flush", "Flights served", "Penalty")
        )
        ways = (
            ("■", theme.ways[i], f"{corridor.describe(way)} ({side})")
            for i, (way, side) in enumerate(zip(DIRECTIONS, ("up", "down"), strict=True))
        )
        self._key.show_keys(
            [*ways, ("╍", theme.text, "demand"), ("■", theme.danger, "rejected; above lanes, not flyable")]
        )

    def _pick(self, row: int) -> None:
        if row < len(Policy):
            self._policy.setCurrentIndex(row)

    def _take(self) -> None:
        policy = self._policy.chosen
        self.app_state.editor.change_setup(f"Use the {policy} policy", policy=policy)
        self.app_state.notices.tell(
            f"The draft follows the {policy} policy, with flushes enforced and your overrides kept."
        )
