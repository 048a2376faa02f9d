"""All that the window knows of the open work at one instant, as one immutable value."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from engine.core.changes import same_grid
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan, Plan
from engine.core.problem import Demand, Problem
from engine.core.schedule import Schedule
from engine.operations.approving.approval import Revision
from engine.operations.outlook.episodes import Episode
from engine.operations.record.model import first_slot
from engine.operations.replay import Replay
from engine.operations.situation import Clock, Situation
from engine.planning.incremental import CorridorOutcome, ScenarioOutcome
from engine.scenario.model import CorridorSetup, Draft, Scenario


class UndoStep(NamedTuple):
    """A draft that undo or redo can bring back. It includes the plans, so that the very same plan returns."""

    label: str
    draft: Draft


@dataclass(frozen=True)
class Actual:
    """The demand that really came on a day, under the name that the replay panel shows."""

    name: str
    horizon: Horizon
    demand: Demand


@dataclass(frozen=True)
class ReplayedDay:
    """The result of replaying one corridor's `plan` against a whole day's demand, with the alerts that it raises."""

    plan: CorridorPlan
    replay: Replay
    alerts: list[Episode]


@dataclass(frozen=True)
class ReplayState:
    """A replay's settings and computed results. `actuals` and `days` are keyed by corridor id."""

    actuals: Mapping[str, Actual] = field(default_factory=dict)
    days: Mapping[str, ReplayedDay] = field(default_factory=dict)
    rolling: bool = False
    rolling_since: int = 0  # the slot at which rolling re-solves were last switched on or off


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The draft with its undo history, the situation that it is planned in, and the solver's answer.

    The window shows the draft, unless a stored revision is being *visited* in its place. During a drag, either
    is overlaid by a *preview*, which is solved like an edit but is neither saved nor undoable.
    """

    draft: Draft
    situation: Situation
    moment: datetime  # the time, moving on only with the minute, the record, or an instruction that falls due
    is_empty: bool = False  # the workspace has no draft, so this one is a placeholder until a plan is begun
    from_file: Revision | None = None  # an approved plan that was opened from a file, and is the draft
    merged_through: int | None = None  # the latest revision that the draft takes into account, once known
    undo: tuple[UndoStep, ...] = ()  # the next step is the last
    redo: tuple[UndoStep, ...] = ()
    visit: Draft | None = None
    preview: Scenario | None = None
    chosen: int = 0  # the index of the corridor that the operator has chosen to see
    plans_before_edit: Mapping[str, CorridorPlan] = field(default_factory=dict)
    pending: bool = False  # the solver is at work
    review: ScenarioOutcome | None = None  # the solver's last answer, which may be out of date
    settled: ScenarioOutcome | None = None  # the solver's last answer that was not to a preview
    trouble: str = ""  # why the last solve has no answer
    replay: ReplayState = field(default_factory=ReplayState)

    # What is on show

    @property
    def visiting(self) -> bool:
        return self.visit is not None

    @property
    def previewing(self) -> bool:
        return self.preview is not None

    @property
    def base(self) -> Draft:
        """The stored revision that is being viewed, if there is one, and otherwise the draft."""
        return self.visit or self.draft

    @property
    def scenario(self) -> Scenario:
        """The scenario that the next edit starts from."""
        return self.base.scenario

    @property
    def horizon(self) -> Horizon:
        return self.scenario.horizon

    @property
    def on_show(self) -> Scenario:
        """The scenario that is being solved and drawn, which during a drag is its preview."""
        return self.preview or self.scenario

    @property
    def index(self) -> int:
        """The index of the corridor on show."""
        return min(self.chosen, len(self.scenario.setups) - 1)

    @property
    def setup(self) -> CorridorSetup:
        """The settings and demand of the corridor on show."""
        return self.scenario.setups[self.index]

    def setup_of(self, corridor_id: str) -> CorridorSetup | None:
        """Return the settings and demand of the corridor with this current or former id, or None."""
        return next((each for each in self.scenario.setups if corridor_id in each.corridor.all_ids), None)

    # The solver's answer

    @property
    def answer(self) -> ScenarioOutcome | None:
        """The solver's result for all corridors, or None until it has solved exactly the scenario on show."""
        is_current = self.review and self.review.scenario is self.on_show and not self.pending
        return self.review if is_current else None

    @property
    def outcome(self) -> CorridorOutcome | None:
        """The solver's result for the corridor on show, or None while a solve is pending."""
        return self.answer.outcomes[self.index] if self.answer else None

    @property
    def plan(self) -> Plan | None:
        """The plan for every corridor, if it is complete and up to date."""
        return self.answer.plan if self.answer and not self.previewing else None

    @cached_property
    def all_shown(self) -> tuple[CorridorPlan | None, ...]:
        """The plan to draw for each corridor: the newest legal plan, or else a plan solved without the overrides."""
        plans = {**self.base.plans, **(self.review.plans if self.review and self.previewing else {})}
        return tuple(
            plans.get(setup.corridor.id)
            or (self.answer.outcomes[index].without_overrides if self.answer else None)
            for index, setup in enumerate(self.scenario.setups)
        )

    @property
    def shown(self) -> CorridorPlan | None:
        """The plan to draw for the corridor on show, or None if it has none yet."""
        return self.all_shown[self.index]

    @property
    def before(self) -> CorridorPlan | None:
        """The plan that the corridor on show had before the last edit, or before the drag under way."""
        return (self.base.plans if self.previewing else self.plans_before_edit).get(self.setup.corridor.id)

    # The time

    @property
    def is_live(self) -> bool:
        return self.situation.clock is Clock.LIVE

    @cached_property
    def first_open_slot(self) -> int:
        """The first slot of the corridor on show that an edit can change."""
        return self.situation.first_open_slot(self.scenario, self.setup)

    @cached_property
    def next_slot(self) -> int:
        """The slot from which an approval made now would take effect."""
        return first_slot(self.horizon, self.situation.now, self.scenario.notice_minutes)

    def problem_to_edit(self) -> Problem | None:
        """Return the solver input that an edit made now to the shown corridor would start from.

        It reuses the demand of the corridor's last plan. Return None if there is no plan for the current horizon.
        """
        shown, setup = self.shown, self.setup
        if shown is None or shown.problem.horizon != self.horizon:
            return None
        unfitted = replace(
            shown.problem, corridor=setup.corridor, commitment=setup.commitment, boundary_conditions=()
        )
        return self._with_past_frozen([setup]).fit(self.scenario, setup, unfitted)

    # A replay

    @property
    def is_replaying(self) -> bool:
        return self.situation.clock is Clock.REPLAY

    @property
    def replayed_day(self) -> ReplayedDay | None:
        """The result of replaying the shown corridor's whole day, or None until that has been computed."""
        return self.replay.days.get(self.setup.corridor.id)

    def actual(self, corridor_id: str) -> Actual | None:
        """Return the actual demand chosen for a corridor's replay, or None if the replay uses the planned demand."""
        found = self.replay.actuals.get(corridor_id)
        return found if found and found.horizon == self.horizon else None

    def as_flying(self, plan: CorridorPlan) -> CorridorPlan:
        """Return `plan` as revised so far by a replay that re-plans every slot, or unchanged outside such a replay."""
        day = self.replay.days.get(plan.corridor.id)
        if day is None or plan is not day.plan or not day.replay.rolling:
            return plan
        schedule = day.replay.steps[min(int(self.situation.position), len(day.replay.steps) - 1)].schedule
        return plan if schedule == plan.schedule else CorridorPlan(plan.problem, schedule)

    def is_touched(self, corridor_id: str, edited: Scenario) -> bool:
        """Tell whether an edited scenario differs in this corridor, or in a setting that all corridors share."""
        old, new = (
            [setup for setup in each.setups if setup.corridor.id == corridor_id]
            for each in (self.scenario, edited)
        )
        return old != new or replace(edited, setups=self.scenario.setups) != self.scenario

    def situation_after(self, edited: Scenario) -> Situation:
        """Return the time, flight counts and approved plans against which to solve the `edited` scenario.

        In a replay, the slots already played are locked in each corridor that the edit changes.
        """
        if not self.is_replaying:
            return self.situation
        setups = self.scenario.setups
        return self._with_past_frozen(
            s for s in setups if self.visiting or self.is_touched(s.corridor.id, edited)
        )

    def _with_past_frozen(self, setups: Iterable[CorridorSetup]) -> Situation:
        situation = self.situation
        for setup in setups:
            plan = self.base.plans.get(setup.corridor.id)
            if plan and plan.problem.horizon == self.horizon and plan.corridor.lanes == setup.corridor.lanes:
                situation = situation.frozen(self.as_flying(plan), self._approved_schedule(plan))
        return situation

    def _approved_schedule(self, plan: CorridorPlan) -> Schedule:
        """Return the baseline schedule, which a re-plan pays a penalty for changing.

        This is the day's last approved schedule or, if there is none, the schedule that the replay started with.
        """
        for revision in () if self.situation.on_show else reversed(self.situation.record.revisions):
            signed = revision.plan.find(plan.corridor.id)
            if signed and same_grid(signed, plan):
                return signed.schedule
        day = self.replay.days.get(plan.corridor.id)
        return (day.replay.approved if day else plan).schedule
