"""Runs a replay: each corridor's plan against the demand that came, on a clock of its own."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from PySide6.QtCore import QObject, Signal

from console.state.document import Document
from console.state.notices import Notices
from console.state.replay.clock import ReplayClock
from console.state.worker import Worker
from engine.core.changes import same_grid
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.progress import Progress
from engine.core.schedule import Schedule
from engine.operations.outlook.episodes import Episode, alerts_of
from engine.operations.replay import Replay, run_day
from engine.operations.situation import Clock, Situation
from engine.scenario.model import CorridorSetup, Draft, Scenario


@dataclass(frozen=True)
class Actual:
    """The demand that really came on a day, under the name that the replay panel shows."""

    name: str
    horizon: Horizon
    demand: Demand


@dataclass(frozen=True)
class _Run:
    """One corridor's whole day, worked out from `plan`."""

    plan: CorridorPlan
    replay: Replay
    alerts: list[Episode]


class Playback(QObject):
    """Replays every corridor on the one clock, so that switching between them changes nothing."""

    changed = Signal()  # anything but the clock's movement within a slot

    def __init__(
        self, parent: QObject, document: Document, jobs: Worker, notices: Notices, now: Callable[[], datetime]
    ) -> None:
        super().__init__(parent)
        self._document, self._jobs, self._notices = document, jobs, notices
        self.clock = ReplayClock(self, document.scenario.horizon, now)
        self.rolling, self.rolling_since = False, 0
        self._found: Draft = document.draft  # as the replay found it
        # These are by corridor id.
        self._actuals: dict[str, Actual] = {}
        self._runs: dict[str, _Run] = {}
        self._wanted: dict[str, tuple[CorridorPlan, Demand, float | None]] = {}
        document.situation_after, document.as_flying = self._situation_after, self.flying
        self.clock.moved.connect(self._tell_situation)
        self.clock.changed.connect(self._tell_all)
        document.settled.connect(self._follow_document)
        document.begun.connect(self.start_over)

    @property
    def active(self) -> bool:
        return self._document.situation.clock is Clock.REPLAY

    @property
    def has_edits(self) -> bool:
        return self.active and self._without_replans(self._document.draft.scenario) != self._found.scenario

    @property
    def actual(self) -> Actual | None:
        """The demand that the corridor on show is replayed against, or None if it is the plan's own."""
        return self._actual(self._document.setup.corridor.id)

    @property
    def replay(self) -> Replay | None:
        run = self._runs.get(self._document.setup.corridor.id)
        return run.replay if run else None

    @property
    def alerts(self) -> list[Episode]:
        """The whole day's alerts for the corridor on show, including those still to be raised."""
        run = self._runs.get(self._document.setup.corridor.id)
        return run.alerts if run else []

    def flying(self, plan: CorridorPlan) -> CorridorPlan:
        """Give `plan` as rolling re-solves have left it by now."""
        run = self._runs.get(plan.corridor.id)
        if run is None or plan is not run.plan or not run.replay.rolling:
            return plan
        schedule = run.replay.steps[min(self.clock.slot, len(run.replay.steps) - 1)].schedule
        return plan if schedule == plan.schedule else CorridorPlan(plan.problem, schedule)

    def frozen(self, situation: Situation, setups: Iterable[CorridorSetup]) -> Situation:
        """Give the shift with these corridors' past fixed as it has been flown."""
        for setup in setups:
            plan = self._document.base.plans.get(setup.corridor.id)
            if plan and (plan.problem.horizon, plan.corridor.lanes) == (
                self.clock.horizon,
                setup.corridor.lanes,
            ):
                situation = situation.frozen(self.flying(plan), self._approved_schedule(plan))
        return situation

    def with_rolling_seen(self, scenario: Scenario) -> Scenario:
        """Add the counts so far to an edited scenario, so that it carries on from the rolling re-solves."""
        for index, setup in enumerate(scenario.setups):
            seen = self._document.situation.seen.get(setup.corridor.id)
            if self.rolling and seen and seen.slots and self._is_touched(setup.corridor.id, scenario):
                scenario = scenario.with_setup(index, seen=seen)
        return scenario

    def start(self) -> None:
        if self._document.situation.clock is Clock.NONE:
            self._found = self._document.draft
            self._document.set_situation(self._document.situation.with_clock(Clock.REPLAY))
            self._follow_document()
            self._tell_all()

    def stop(self, *, keep_edits: bool = True) -> None:
        """End the replay, leaving no past frozen and no forecast corrected."""
        document = self._document
        if not self.active:
            return
        self._reset()
        if document.visiting:
            document.visit(None)
        kept = self._without_replans(document.draft.scenario)
        if document.draft.scenario == self._found.scenario:
            document.show_plans(self._found.plans)
        elif keep_edits and kept != self._found.scenario:
            document.edit("Keep the replay's edits", kept)
        else:
            document.restore("Discard the replay's edits", self._found)
        self.changed.emit()

    def toggle_playing(self) -> None:
        self.start()
        if self.clock.playing:
            self.clock.pause()
        elif self.active:
            self.clock.play()

    def seek(self, position: float) -> None:
        self.start()
        self.clock.seek(position)

    def follow_time_of_day(self) -> None:
        with self._notices.reporting():
            self.clock.follow()
            self.start()
        self.changed.emit()

    def choose_actual(self, actual: Actual | None) -> None:
        """Work the corridor's day out again on other demand."""
        key = self._document.setup.corridor.id
        self._actuals.pop(key, None)
        if actual:
            self._actuals[key] = actual
        self.forget([key])
        self.start()
        self._follow_document()

    def set_rolling(self, rolling: bool) -> None:
        """Switch rolling re-solves on or off from now. What has been flown stays as it was."""
        self.rolling, self.rolling_since = rolling, math.ceil(self.clock.position)
        self.start()
        self._follow_document()
        self.changed.emit()

    def forget(self, keys: Iterable[str] | None = None) -> None:
        """Drop what has been worked out for these corridors, or for all."""
        for key in list(self._wanted if keys is None else keys):
            self._jobs.drop(f"replay {key}")
            self._runs.pop(key, None)
            self._wanted.pop(key, None)

    def _actual(self, key: str) -> Actual | None:
        found = self._actuals.get(key)
        return found if found and found.horizon == self._document.scenario.horizon else None

    def _without_replans(self, scenario: Scenario) -> Scenario:
        before = {setup.corridor.id: setup.seen for setup in self._found.scenario.setups}
        return replace(
            scenario, setups=tuple(replace(s, seen=before.get(s.corridor.id)) for s in scenario.setups)
        )

    def _is_touched(self, key: str, new: Scenario) -> bool:
        """Whether a change to `new` bears on a corridor, as one of the weights does on all."""
        old = self._document.scenario
        own = ([setup for setup in each.setups if setup.corridor.id == key] for each in (old, new))
        return next(own) != next(own) or replace(new, setups=old.setups) != old

    def _situation_after(self, scenario: Scenario) -> Situation:
        document = self._document
        if not self.active:
            return document.situation
        setups = document.scenario.setups
        touched = (s for s in setups if document.visiting or self._is_touched(s.corridor.id, scenario))
        return self.frozen(document.situation, touched)

    def _approved_schedule(self, plan: CorridorPlan) -> Schedule:
        """Find the schedule that a re-plan pays to leave: the day's latest revision, or the replay's first plan."""
        situation, run = self._document.situation, self._runs.get(plan.corridor.id)
        for revision in () if situation.on_show else reversed(situation.record.revisions):
            signed = revision.plan.find(plan.corridor.id)
            if signed and same_grid(signed, plan):
                return signed.schedule
        return (run.replay.approved if run else plan).schedule

    def _reset(self) -> None:
        self.forget()
        self.rolling, self.rolling_since = False, 0
        self._document.set_situation(self._document.situation.with_clock(Clock.NONE))
        self.clock.pause()
        self.clock.seek(0)

    def start_over(self) -> None:
        self._actuals = {}
        if self.active:
            self._reset()

    def _tell_situation(self) -> None:
        if self.active:
            self._document.situation = replace(self._document.situation, position=self.clock.position)

    def _tell_all(self) -> None:
        if self.active:
            seen = {key: run.replay.actual.before(self.clock.slot) for key, run in self._runs.items()}
            self._document.situation = replace(
                self._document.situation, position=self.clock.position, seen=seen
            )
        self.changed.emit()

    def _follow_document(self) -> None:
        document = self._document
        if self.clock.horizon != document.scenario.horizon:
            self.clock.horizon = document.scenario.horizon
            self.forget()
            self.clock.seek(0)
        if not self.active or document.answer is None:
            return
        for outcome in document.answer.outcomes:
            if outcome.plan:
                self._run(outcome.plan)
            elif not self.clock.following:
                self.clock.pause()  # or the offered fixes would slip into the past

    def _run(self, plan: CorridorPlan) -> None:
        key, cost = plan.corridor.id, self._document.scenario.departure_cost if self.rolling else None
        run, actual = self._runs.get(key), self._actual(key)
        earlier = run.replay if run else None
        own = earlier.actual if earlier and plan.problem.now else plan.problem.demand
        demand, wanted = actual.demand if actual else own, self._wanted.get(key)
        if wanted and wanted[0] is plan and wanted[1:] == (demand, cost):
            return
        self._wanted[key] = (plan, demand, cost)
        since = self.rolling_since if run is None or plan is run.plan else 0

        def work(progress: Progress) -> _Run:
            before = earlier or (run_day(plan, demand) if since else None)
            replay = run_day(plan, demand, cost, before, since, progress)
            return _Run(plan, replay, alerts_of(replay))

        def done(result: _Run) -> None:
            self._runs[key] = result
            self._tell_all()

        self._jobs.start(f"replay {key}", "Preparing the replay", work, done, self._failed)

    def _failed(self, cause: str) -> None:
        self.stop()
        self._notices.warn([f"The replay has stopped: {cause}"])
