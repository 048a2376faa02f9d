"""The Compare page's first tab, which plans the day under every policy beside the operator's own plan."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QSizePolicy, QWidget

from console.drawing.scene import Scene
from console.drawing.theme import Theme
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Derived, Observable, Variable
from console.state.worker import Worker
from console.views.common.capacity_plot import CapacityPlot, Curves, Values
from console.views.common.card import Card
from console.views.common.chart import BarChart, Legend
from console.views.common.fields import Choice
from console.views.common.lanes_view import LanesView
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import Line, button, column, holder, label, labelled, row, scrolled, tabs
from console.views.dialogs.blocks import BlocksDialog
from console.views.studies.study import Findings, Study, alone
from engine.core.policy import Policy
from engine.core.problem import Problem
from engine.core.progress import Progress
from engine.core.states import Direction
from engine.operations.outlook.rejections import TO_EXPECT, Outlook
from engine.scenario.forecast import problem_of
from engine.scenario.model import CorridorSetup, Scenario
from engine.studies.compare import PolicyResult, compare_policies, policies_sheet, rejections_by_policy
from engine.studies.sheets import SHORTFALL, as_forecast

YOUR_PLAN, _IN_FORCE = "Your plan", "In force"
_BARS: dict[str, tuple[Callable[[PolicyResult], float], str]] = {
    TO_EXPECT: (lambda each: each.rejections.to_expect, ",.0f"),
    f"{SHORTFALL}, as forecast": (lambda each: each.metrics.shortfall, ",.0f"),
    "Unused capacity to expect": (lambda each: each.rejections.unused, ",.0f"),
    "Unused capacity, as forecast": (lambda each: each.metrics.waste, ",.0f"),
    "Lane changes": (lambda each: each.metrics.deactivations, ",.0f"),
    "Utilization, as forecast": (lambda each: each.metrics.utilization, ".0%"),
}
_NOTE = (
    "A real day comes higher, lower, earlier or later than forecast. The first table is the mean over such days, "
    "as in Operate; eight in ten fall in the likely range. The second has the paper's scores, for a whole day "
    "that goes just as forecast: its shortfall is the flights beyond capacity. Unused capacity is in flights."
)
_GAPS = "A service gap is one promised lane that is not open for one slot."
_PAST = "Your plan is bound by what has been flown or held, while the policies plan the whole day afresh."
Comparison = tuple[Problem, list[PolicyResult]]


class PolicyDay(QWidget):
    """Draws one policy's lanes over a plot that has forward demand upward, and reverse downward."""

    def __init__(self, name: str, axis: TimeAxis) -> None:
        super().__init__()
        self._title, self._lanes = Line("heading"), LanesView(f"Lanes, {name}", axis)
        self._plot = CapacityPlot(f"Demand and capacity, {name}", axis, *Direction)
        self._plot.setMinimumHeight(40)
        self._lanes.setMinimumHeight(18)
        self._plot.setSizePolicy(
            QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored
        )  # shrink before scrolling
        self.setLayout(column(self._title, (self._lanes, 1), (self._plot, 2), spacing=0))

    def show_result(self, name: str, result: PolicyResult, demand: Values) -> None:
        problem = result.problem
        corridor, illegal = problem.corridor, result.illegal_slots
        self._title.show_text(f"{name}: {len(illegal)} slots could not be flown" if illegal else name)
        scene = Scene(problem.horizon, corridor, result.lanes_as_drawn(corridor.lanes), illegal_slots=illegal)
        self._lanes.show_scene(scene, result.plan)
        self._plot.show_curves(
            Curves(demand, result.rejections),
            highest=max(demand.max(), corridor.lanes * corridor.throughput, 1),
        )


class PolicyScores(QWidget):
    """Shows each policy's scores in two tables, and as bars."""

    picked = Signal(int)  # a row of either table

    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self._on_forecast, self._over_spread = SheetView("Policies"), SheetView("Policies over the spread")
        for table in (self._on_forecast, self._over_spread):
            table.fit_rows(len(Policy) + 1)
            table.picked.connect(self._pick)
        self._bars, bars = {title: BarChart(title) for title in _BARS}, QGridLayout()
        bars.setContentsMargins(0, 0, 0, 0)
        for place, (title, chart) in enumerate(self._bars.items()):
            bars.addWidget(Card(title, chart, notices), *divmod(place, 2))
        self._note = label(role="muted", wrap=True)
        tables = column(
            Card("To expect over the spread of demand", self._over_spread, notices),
            Card("If the day goes just as forecast", self._on_forecast, notices),
            self._note,
            None,
        )
        self.setLayout(
            column(tabs("Score pages", {"Scores": scrolled(holder(tables)), "Bars": holder(bars)}))
        )

    def show_results(
        self,
        named: list[tuple[str, PolicyResult]],
        outlook: Outlook | None,
        theme: Theme,
        *,
        promised: bool,
        when_empty: str,
    ) -> None:
        self._on_forecast.when_empty = self._over_spread.when_empty = when_empty
        notes = [_NOTE, _GAPS] if promised else [_NOTE]
        if outlook and (outlook.in_force or outlook.plan.problem.now):
            notes.append(_PAST)
        self._note.setText(" ".join(notes))
        # Service gaps take the place of utilization, which the bars still show.
        left_out = ("Flush", "Flights served", "Illegal slots", "Utilization" if promised else "")
        self._on_forecast.show_sheet(as_forecast(policies_sheet(named, promised=promised)).without(*left_out))
        rejections = {name: each.rejections for name, each in named}
        if YOUR_PLAN in rejections and outlook and outlook.in_force:
            rejections[_IN_FORCE] = outlook.in_force
        self._over_spread.show_sheet(rejections_by_policy(rejections))
        self._over_spread.fit_rows(max(len(rejections), len(Policy) + 1))
        for table in (self._on_forecast, self._over_spread):
            table.viewport().update()
        for title, (measure, style) in _BARS.items():
            bars = [
                (name, measure(each), theme.accent if name == YOUR_PLAN else theme.muted)
                for name, each in named
            ]
            self._bars[title].show_bars(bars, style)

    def _pick(self, row: int) -> None:
        for table in (self._on_forecast, self._over_spread):
            table.show_row(row if row < len(table.sheet.rows) else None)
        self.picked.emit(row)


class PoliciesPanel(Panel):
    """Plans the day under every policy, and shows their lanes and scores beside those of the operator's plan."""

    def __init__(
        self,
        scenario: Observable[Scenario],
        setup: Observable[CorridorSetup],
        outlook: Observable[Outlook | None],
        theme: Observable[Theme],
        notices: Notices,
        jobs: Worker,
    ) -> None:
        super().__init__()
        self._setup, self._notices = setup, notices
        self._study: Study[Comparison] = Study(self, "Comparing", jobs, notices)
        self._with_overrides, self._with_flush = Variable(False), Variable(True)
        self._day = Derived(_compared_day, self._with_overrides, scenario, setup)
        self._baselines = Choice("Baselines", [("flush enforced", True), ("as published", False)])
        self._baselines.setMinimumContentsLength(12)
        self._keep, self._again = (
            QCheckBox("With your overrides"),
            button("Compare again", lambda: self._run(self._day.value)),
        )
        self._policy = Choice("Policy to take", ((policy.label, policy) for policy in Policy))
        self._policy.setMinimumContentsLength(14)
        self._purpose, self._key = Line("muted"), Legend()
        self._axis = TimeAxis(self, scenario.value.horizon)
        self._days = [PolicyDay(name, self._axis) for name in (*Policy, YOUR_PLAN)]
        self._scores = PolicyScores(notices)
        self._stack = holder(
            column(*((each, 1) for each in self._days), Ruler(self._axis), self._key, spacing=0)
        )
        choices = row(
            labelled(self._baselines),
            self._keep,
            button("Edit blocks…", self._edit_blocks),
            self._again,
            None,
            spacing=12,
        )
        taking = row(
            labelled(self._policy), button("Use as the draft", self._take, "primary"), None, spacing=12
        )
        days = Card("Policies through the day", holder(column(self._stack)), notices)
        left = column(choices, (scrolled(days), 1))
        self.setLayout(row((left, 4), (column(taking, self._purpose, (self._scores, 1)), 5)))

        self._baselines.committed.connect(self._read_choices)
        self._keep.clicked.connect(self._read_choices)
        self._policy.currentIndexChanged.connect(self._show_purpose)
        self._scores.picked.connect(self._pick)
        self.follow(self._keep.setEnabled, setup.map(lambda each: bool(each.corridor.overrides)))
        self.follow(self._policy.show_value, setup.map(lambda each: each.policy))
        self.follow(self._run, self._day)
        self.follow(self._draw, self._study.findings, outlook, self._with_flush, theme)
        self._show_purpose()

    def _read_choices(self) -> None:
        self._with_overrides.set(self._keep.isChecked())
        self._with_flush.set(self._baselines.chosen)

    def _run(self, day: Scenario) -> None:
        def compare(progress: Progress) -> list[Comparison]:
            problem = problem_of(day, day.setups[0])
            return [(problem, compare_policies(problem, progress))]

        self._study.run(compare)

    def _draw(
        self, findings: Findings[Comparison], outlook: Outlook | None, with_flush: bool, theme: Theme
    ) -> None:
        named: list[tuple[str, PolicyResult]] = []
        for problem, results in findings.results:
            named += [
                (each.policy.label, each)
                for each in results
                if not each.policy.has_published_form or (each.plan is not None) == with_flush
            ]
            demand = problem.demand.array
            if outlook and (outlook.forecast.horizon, outlook.plan.corridor.id) == (
                problem.horizon,
                problem.corridor.id,
            ):
                named = [(name, each.scored_like(outlook)) for name, each in named]
                named.append((YOUR_PLAN, PolicyResult.of_draft(outlook)))
                demand = Curves.of(outlook).known
            self._draw_days(problem, demand, named, theme)
        self._stack.setVisible(bool(named))
        self._again.setVisible(bool(findings.stopped))
        self._scores.show_results(
            named,
            outlook,
            theme,
            promised=bool(self._setup.value.corridor.service),
            when_empty=f"There are no scores: {findings.stopped}"
            if findings.stopped
            else "Solving the policies…",
        )

    def _draw_days(
        self, problem: Problem, demand: Values, named: list[tuple[str, PolicyResult]], theme: Theme
    ) -> None:
        self._axis.set_horizon(problem.horizon)
        for day, (name, result) in zip(self._days, named, strict=False):
            day.show_result(name, result, demand)
        self._days[-1].setVisible(len(named) == len(self._days))
        directions = (
            ("■", colour, f"{problem.corridor.describe(direction.state)} ({side})")
            for colour, direction, side in zip(theme.directions, Direction, ("up", "down"), strict=True)
        )
        marks = (
            ("╍", theme.text, "forecast"),
            ("■", theme.danger, "rejections, or not flyable"),
        )
        self._key.show_keys([*directions, *marks])

    def _pick(self, row: int) -> None:
        if row < len(Policy):
            self._policy.setCurrentIndex(row)

    def _show_purpose(self) -> None:
        self._purpose.show_text(self._policy.chosen.purpose)

    def _edit_blocks(self) -> None:
        BlocksDialog(self, self._setup.value.corridor).edited.connect(self.edited)

    def _take(self) -> None:
        policy = self._policy.chosen
        # Said first, so that a refusal takes its place.
        self._notices.tell(
            f"The draft follows the {policy} policy, with flushes enforced and your overrides kept."
        )
        self.edited.emit(Edit.of_setup(f"Use the {policy} policy", policy=policy))


def _compared_day(with_overrides: bool, scenario: Scenario, setup: CorridorSetup) -> Scenario:
    """Return the one-corridor scenario on which the policies are compared: the whole day, as forecast.

    The draft's policy, its observed counts and what it has already flown are left out.
    """
    corridor = setup.corridor if with_overrides else replace(setup.corridor, overrides=())
    return alone(
        scenario, replace(setup, corridor=corridor, policy=Policy.DYNAMIC, commitment=None, seen=None)
    )
