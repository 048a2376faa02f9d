"""The replay of the corridor on show: which plan, against which demand, and what has happened so far."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from console.state.clock import Clock
from console.state.document import Document
from console.state.notices import Notices
from console.state.worker import Worker
from engine.core.changes import lane_changes
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.progress import Progress
from engine.operations.alerts import Alert, alerts_of
from engine.operations.replay import Replay, run_day
from engine.scenario.model import Draft

_JOB = "replay"


@dataclass(frozen=True)
class Actual:
    name: str
    horizon: Horizon
    demand: Demand


class Playback(QObject):
    changed = Signal()  # anything but the clock's movement within a slot

    def __init__(self, parent: QObject, document: Document, jobs: Worker, notices: Notices) -> None:
        super().__init__(parent)
        self._document, self._jobs, self._notices = document, jobs, notices
        self.clock = Clock(self, document.scenario.horizon)
        self.active, self.rolling = False, False
        self.rolling_since = 0
        self.replay: Replay | None = None
        self._revision = 0
        self._actuals: dict[str, Actual] = {}  # by corridor id
        self._alerts: list[Alert] = []
        self._acknowledged: set[object] = set()
        self._wanted: object = None  # what the replay is being made from
        self._replayed: CorridorPlan | None = None
        self.clock.changed.connect(self.changed)
        document.settled.connect(self._follow_document)
        document.begun.connect(self._start_over)

    @property
    def revision(self) -> int:
        """The revision being replayed; 0 for the draft."""
        return self._revision if self._document.visiting else 0

    @property
    def actual(self) -> Actual | None:
        """None where the plan is replayed against its own demand."""
        found = self._actuals.get(self._document.setup.corridor.id)
        return found if found and found.horizon == self._document.scenario.horizon else None

    @property
    def actual_demand(self) -> Demand | None:
        return self.replay.actual if self.replay else self.actual.demand if self.actual else None

    @property
    def now(self) -> int:
        """The first slot that has not begun."""
        return math.ceil(self.clock.position) if self.active else 0

    @property
    def alerts(self) -> list[Alert]:
        """Raised by now and not yet acknowledged: those that last, then those that are over; newest first."""
        slot = self.clock.slot
        raised = (
            alert for alert in self._alerts if alert.start <= slot and alert.key not in self._acknowledged
        )
        return sorted(raised, key=lambda alert: (alert.end <= slot, -alert.start))

    def in_force(self, plan: CorridorPlan) -> CorridorPlan:
        """`plan` as rolling re-solves have left it by now."""
        if self.replay is None or plan is not self._replayed or not self.replay.rolling:
            return plan
        schedule = self.replay.steps[min(self.clock.slot, len(self.replay.steps) - 1)].schedule
        return plan if schedule == plan.schedule else CorridorPlan(plan.problem, schedule)

    def start(self) -> None:
        if not self.active:
            self.active = True
            self._follow_document()
            self.changed.emit()

    def stop(self) -> None:
        self.active = False
        self._forget()
        self.clock.pause()
        self.clock.seek(0)
        if self._document.visiting:
            self._document.visit(None)

    def toggle_playing(self) -> None:
        self.start()
        self.clock.pause() if self.clock.playing else self.clock.play()

    def seek(self, position: float) -> None:
        self.start()
        self.clock.seek(position)

    def step(self, slots: int) -> None:
        self.clock.pause()
        self.seek((self.clock.slot if slots > 0 else self.now) + slots)

    def to_next_change(self) -> None:
        shown = self._document.shown
        plan = self.replay.flown if self.replay else shown
        self._jump((change.slot for change in lane_changes(plan)) if plan else (), "lane change")

    def to_next_alert(self) -> None:
        self._jump((alert.start for alert in self._alerts), "alert")

    def follow_wall_clock(self) -> None:
        self.start()
        with self._notices.reporting():
            self.clock.follow()
        self.changed.emit()

    def choose_plan(self, revision: int, draft: Draft | None) -> None:
        self._revision = revision
        self._forget()
        self._document.visit(draft)
        self.start()

    def choose_actual(self, actual: Actual | None) -> None:
        key = self._document.setup.corridor.id
        self._actuals.pop(key, None)
        if actual:
            self._actuals[key] = actual
        self._forget()
        self.start()
        self._follow_document()

    def set_rolling(self, rolling: bool) -> None:
        """From now on: what has been flown stays as it was."""
        self.rolling, self.rolling_since = rolling, self.now if self.replay else 0
        self._follow_document()
        self.changed.emit()

    def acknowledge(self, *alerts: Alert) -> None:
        self._acknowledged.update(alert.key for alert in alerts)
        self.changed.emit()

    def _jump(self, slots: Iterable[int], what: str) -> None:
        later = [slot for slot in slots if slot > self.clock.position]
        if later:
            self.seek(min(later))
        else:
            self._notices.tell(f"There is no later {what}.")

    def _forget(self) -> None:
        self._jobs.drop(_JOB)
        self.rolling_since = 0
        self.replay = self._replayed = self._wanted = None
        self._alerts, self._acknowledged = [], set()

    def _start_over(self) -> None:
        self._actuals = {}
        self.stop()

    def _follow_document(self) -> None:
        document = self._document
        if self.clock.horizon != document.scenario.horizon:
            self.clock.horizon = document.scenario.horizon
            self._forget()
            self.clock.seek(0)
        if self.replay and self.replay.approved.corridor.id != document.setup.corridor.id:
            self._forget()
        outcome = document.outcome
        if not self.active or outcome is None:
            return
        if outcome.plan:
            self._run(outcome.plan)
        elif not self.clock.following:
            self.clock.pause()  # or the offered fixes would slip into the past

    def _run(self, plan: CorridorPlan) -> None:
        earlier, cost = self.replay, self._document.scenario.departure_cost if self.rolling else None
        own = earlier.actual if earlier and plan.problem.now else plan.problem.demand
        actual_demand = self.actual.demand if self.actual else own
        if self._wanted == (plan, actual_demand, cost) and self._replayed is plan:
            return
        self._wanted = (plan, actual_demand, cost)
        since = self.rolling_since = self.rolling_since if plan is self._replayed else 0

        def work(progress: Progress) -> tuple[Replay, list[Alert]]:
            replay = run_day(plan, actual_demand, cost, earlier, since, progress)
            return replay, alerts_of(replay)

        def done(result: tuple[Replay, list[Alert]]) -> None:
            (self.replay, self._alerts), self._replayed = result, plan
            self.changed.emit()

        self._jobs.start(_JOB, "Preparing the replay", work, done, self._failed)

    def _failed(self, cause: str) -> None:
        self._notices.warn([f"The replay has stopped: {cause}"])
        self.stop()
