"""Runs a replay, which plays each corridor's plan against the day's actual demand on a simulated clock."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.notices import Notices
from console.state.observable import follow
from console.state.replay.clock import ClockState, ReplayClock
from console.state.snapshot import Actual, ReplayedDay, ReplayState, Snapshot
from console.state.worker import Worker
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.progress import Progress
from engine.operations.outlook.episodes import alerts_of
from engine.operations.replay import run_day
from engine.operations.situation import Clock
from engine.scenario.model import Scenario


class Playback(QObject):
    """Runs a replay of every corridor on one clock, and passes its time and counts so far to the open document."""

    def __init__(
        self, parent: QObject, document: Document, jobs: Worker, notices: Notices, now: Callable[[], datetime]
    ) -> None:
        super().__init__(parent)
        self._document, self._jobs, self._notices = document, jobs, notices
        horizon = document.latest.map(lambda snapshot: snapshot.horizon)
        self.clock = ReplayClock(self, horizon, now)
        self._found = document.snapshot.draft  # as the replay found it
        self._horizon = horizon.value
        self._asked: dict[str, tuple[CorridorPlan, Demand, float | None]] = {}  # by corridor id
        follow(self, self._rewind_for, horizon)
        follow(self, self._work_out_days, document.latest.distinct(lambda snapshot: id(snapshot.settled)))
        follow(self, self._take_position, self.clock.state.distinct(_slots_passed))
        document.begun.connect(self._start_over)

    @property
    def has_edits(self) -> bool:
        snapshot = self._document.snapshot
        return (
            snapshot.is_replaying and self._without_replans(snapshot.draft.scenario) != self._found.scenario
        )

    def start(self) -> None:
        snapshot = self._document.snapshot
        if snapshot.situation.clock is Clock.NONE:
            self._found = snapshot.draft
            self._document.set_situation(snapshot.situation.with_clock(Clock.REPLAY))
            self._change()
            self._work_out_days(self._document.snapshot)

    def stop(self, *, keep_edits: bool = True) -> None:
        """End the replay. The played slots become editable again, and the draft returns to its original forecast."""
        document, found = self._document, self._found
        if not document.snapshot.is_replaying:
            return
        self._reset()
        if document.snapshot.visiting:
            document.visit(None)
        scenario = document.snapshot.draft.scenario
        kept = self._without_replans(scenario)
        if scenario == found.scenario:
            document.show_plans(found.plans)
        elif keep_edits and kept != found.scenario:
            document.edit("Keep the replay's edits", kept)
        else:
            document.restore("Discard the replay's edits", found)

    def toggle_playing(self) -> None:
        self.start()
        if self.clock.state.value.playing:
            self.clock.pause()
        elif self._document.snapshot.is_replaying:
            self.clock.play()

    def seek(self, position: float) -> None:
        self.start()
        self.clock.seek(position)

    def follow_time_of_day(self) -> None:
        with self._notices.reporting():
            self.clock.follow_time_of_day()
            self.start()

    def choose_actual(self, actual: Actual | None) -> None:
        """Set the demand to replay the shown corridor against. None means the demand that the plan was made for."""
        snapshot = self._document.snapshot
        key = snapshot.setup.corridor.id
        others = {other: each for other, each in snapshot.replay.actuals.items() if other != key}
        self._change(actuals=others | ({key: actual} if actual else {}))
        self.forget([key])
        self.start()
        self._work_out_days(self._document.snapshot)

    def set_rolling(self, rolling: bool) -> None:
        """Choose whether the replay re-plans at every slot from now on. Slots already played stay as they were."""
        self._change(rolling=rolling, rolling_since=math.ceil(self.clock.state.value.position))
        self.start()
        self._work_out_days(self._document.snapshot)

    def forget(self, corridor_ids: Iterable[str] | None = None) -> None:
        """Discard the computed replay results of these corridors or, with None, of all corridors."""
        for key in list(self._asked if corridor_ids is None else corridor_ids):
            self._jobs.drop(f"replay {key}")
            self._asked.pop(key, None)
        days = self._document.snapshot.replay.days
        self._change(days={key: day for key, day in days.items() if key in self._asked})

    def _change(self, **changes: Any) -> None:
        """Set fields of the replay's state, and give the document the replay's time and the flights counted by then."""
        snapshot, position = self._document.snapshot, self.clock.state.value.position
        situation, replay = snapshot.situation, replace(snapshot.replay, **changes)
        if snapshot.is_replaying:
            seen = {key: day.replay.actual.before(int(position)) for key, day in replay.days.items()}
            situation = replace(situation, position=position, seen=seen)
        self._document.set_situation(situation, replay)

    def _take_position(self, clock: ClockState) -> None:
        snapshot = self._document.snapshot
        if snapshot.is_replaying and clock.position != snapshot.situation.position:
            self._change()

    def _without_replans(self, scenario: Scenario) -> Scenario:
        before = {setup.corridor.id: setup.seen for setup in self._found.scenario.setups}
        return replace(
            scenario, setups=tuple(replace(s, seen=before.get(s.corridor.id)) for s in scenario.setups)
        )

    def _reset(self) -> None:
        self.forget()
        snapshot = self._document.snapshot
        self._document.set_situation(
            snapshot.situation.with_clock(Clock.NONE), ReplayState(snapshot.replay.actuals)
        )
        self.clock.pause()
        self.clock.seek(0)

    def _start_over(self) -> None:
        self._change(actuals={})
        if self._document.snapshot.is_replaying:
            self._reset()

    def _rewind_for(self, horizon: Horizon) -> None:
        if horizon != self._horizon:
            self._horizon = horizon
            self.forget()
            self.clock.seek(0)

    def _work_out_days(self, snapshot: Snapshot) -> None:
        if not snapshot.is_replaying or snapshot.answer is None:
            return
        for outcome in snapshot.answer.outcomes:
            if outcome.plan:
                self._work_out_day(snapshot, outcome.plan)
            elif not self.clock.state.value.following:
                self.clock.pause()  # or the offered fixes would slip into the past

    def _work_out_day(self, snapshot: Snapshot, plan: CorridorPlan) -> None:
        key, choices = plan.corridor.id, snapshot.replay
        cost = snapshot.scenario.departure_cost if choices.rolling else None
        day, actual = choices.days.get(key), snapshot.actual(key)
        earlier = day.replay if day else None
        own = earlier.actual if earlier and plan.problem.now else plan.problem.demand
        demand, asked = actual.demand if actual else own, self._asked.get(key)
        if asked and asked[0] is plan and asked[1:] == (demand, cost):
            return
        self._asked[key] = (plan, demand, cost)
        since = choices.rolling_since if day is None or plan is day.plan else 0

        def work(progress: Progress) -> ReplayedDay:
            before = earlier or (run_day(plan, demand) if since else None)
            replay = run_day(plan, demand, cost, before, since, progress)
            return ReplayedDay(plan, replay, alerts_of(replay))

        def done(result: ReplayedDay) -> None:
            self._change(days={**self._document.snapshot.replay.days, key: result})

        self._jobs.start(f"replay {key}", "Preparing the replay", work, done, self._failed)

    def _failed(self, cause: str) -> None:
        self.stop()
        self._notices.warn([f"The replay has stopped: {cause}"])


def _slots_passed(clock: ClockState) -> tuple[int, int]:
    # Slots ended, and slots begun. Plans never depend on a finer time than this.
    return math.floor(clock.position), math.ceil(clock.position)
