"""Every policy and the current plan, side by side."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox

from console.drawing.theme import Theme
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Derived, Observable
from console.state.worker import Worker
from console.views.common.capacity_plot import Curves, Values
from console.views.common.card import Card
from console.views.common.chart import Legend
from console.views.common.fields import Choice
from console.views.common.panel import Panel
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import Line, button, column, holder, labelled, row, scrolled
from console.views.dialogs.blocks import BlocksDialog
from console.views.studies.policy_day import PolicyDay
from console.views.studies.policy_scores import YOUR_PLAN, PolicyScores
from console.views.studies.study import Findings, Study, alone
from engine.core.policy import Policy
from engine.core.problem import Problem
from engine.core.progress import Progress
from engine.core.states import DIRECTIONS
from engine.operations.outlook.rejections import Outlook
from engine.scenario.forecast import problem_of
from engine.scenario.model import CorridorSetup, Scenario
from engine.studies.compare import PolicyResult, compare_policies

Comparison = tuple[Problem, list[PolicyResult]]


class PoliciesPanel(Panel):
    """Plans the day under every policy, and sets each beside the operator's plan."""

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
        self._with_overrides, self._with_flush = Observable(False, self), Observable(True, self)
        self._day = Derived(_compared_day, self._with_overrides, scenario, setup)
        self._baselines = Choice("Baselines", [("flush enforced", True), ("as published", False)])
        self._baselines.setMinimumContentsLength(12)
        self._keep, self._again = QCheckBox("With your overrides"), button("Compare again", self._run)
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
        self.follow(lambda _: self._run(), self._day)
        self.follow(self._draw, self._study.findings, outlook, self._with_flush, theme)
        self._show_purpose()

    def _read_choices(self) -> None:
        self._with_overrides.set(self._keep.isChecked())
        self._with_flush.set(self._baselines.chosen)

    def _run(self) -> None:
        day = self._day.value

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
        ways = (
            ("■", colour, f"{problem.corridor.describe(way)} ({side})")
            for colour, way, side in zip(theme.directions, DIRECTIONS, ("up", "down"), strict=True)
        )
        marks = (
            ("╍", theme.text, "forecast"),
            ("■", theme.danger, "rejections, or not flyable"),
        )
        self._key.show_keys([*ways, *marks])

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
    """The whole day as forecast, whatever the draft's policy and however much of it has been flown."""
    corridor = setup.corridor if with_overrides else replace(setup.corridor, overrides=())
    return alone(
        scenario, replace(setup, corridor=corridor, policy=Policy.DYNAMIC, commitment=None, seen=None)
    )
