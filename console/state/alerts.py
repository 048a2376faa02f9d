"""The alerts that the operator has yet to acknowledge, and the re-plan on offer in a live shift."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.playback import Playback
from console.state.readings import Readings
from console.state.watched import Watched
from console.state.worker import Worker
from engine.core.plan import CorridorPlan
from engine.core.problem import Seen
from engine.operations.alerts import Alert, AlertKind, updated_alerts
from engine.operations.flights.delays import PriorityWait
from engine.operations.replanning import ReplanOffer, replan_offer
from engine.operations.shift import Clock

_JOB = "offer"


@dataclass(frozen=True)
class RaisedAlert:
    key: Hashable
    text: str
    is_rejection: bool
    is_over: bool
    reserve: tuple[int, str] | None = None  # the slot and reason of a reservation that would end it


class AlertWatch(QObject):
    """In a replay the alerts are worked out ahead. Live, they follow the counts and the lanes in force."""

    def __init__(
        self,
        parent: QObject,
        document: Document,
        playback: Playback,
        readings: Readings,
        waits: Watched[tuple[PriorityWait, ...]],
        jobs: Worker,
    ) -> None:
        super().__init__(parent)
        self._document, self._playback, self._readings, self._jobs = document, playback, readings, jobs
        self._waits = waits
        self.raised = Watched[tuple[RaisedAlert, ...]]((), self)  # those that last come first, newest first
        self.offer = Watched[ReplanOffer | None](None, self)
        self._live: dict[Hashable, list[Alert]] = {}  # by corridor and day
        self._acknowledged: set[Hashable] = set()
        readings.clock.changed.connect(self._start_over)
        playback.changed.connect(self._publish)
        waits.changed.connect(self._publish)
        for each in (
            readings.seen,
            readings.first_open,
            readings.record,
            readings.outcome,
            readings.feed_is_stale,
        ):
            each.changed.connect(self._follow_shift)

    def acknowledge(self, alerts: tuple[RaisedAlert, ...]) -> None:
        self._acknowledged.update(alert.key for alert in alerts)
        self._publish()

    @property
    def _day(self) -> Hashable:
        return self._document.setup.corridor.id, self._document.scenario.horizon

    @property
    def _slot(self) -> int:
        return math.floor(self._document.shift.clock_position(self._document.scenario.horizon) or 0)

    def _start_over(self) -> None:
        self._live, self._acknowledged = {}, set()
        self._follow_shift()

    def _follow_shift(self) -> None:
        document, outcome = self._document, self._document.outcome
        shift, scenario, setup = document.shift, document.scenario, document.setup
        plan = outcome.plan if outcome and shift.clock is Clock.LIVE and not document.previewing else None
        # Silence is not calm: while the feed is stale, the alerts stay as they were.
        is_stale, seen = self._readings.feed_is_stale.value, shift.seen.get(setup.corridor.id)
        if plan and not is_stale and (in_force := shift.as_in_force(plan.problem)):
            flying = CorridorPlan(plan.problem, in_force)
            self._live[self._day] = updated_alerts(
                self._live.get(self._day, ()), flying, seen or Seen((), ()), self._slot
            )
        if plan and seen and not is_stale and not document.visiting:
            self._jobs.start(
                _JOB,
                "Weighing a re-plan",
                lambda progress: replan_offer(shift, scenario, setup, plan, progress),
                self.offer.set,
                lambda _: self.offer.set(None),
            )
        else:
            self._jobs.drop(_JOB)
            self.offer.set(None)
        self._publish()

    def _publish(self) -> None:
        slot, day, label = self._slot, self._day, self._document.scenario.horizon.label
        alerts = self._playback.alerts if self._playback.active else self._live.get(day, [])
        raised = [
            RaisedAlert((day, wait.flight_id), wait.message, False, False, (wait.slot, wait.reason))
            for wait in self._waits.value
            if wait.slot >= slot
        ]
        for each in sorted(alerts, key=lambda each: (each.end <= slot, -each.start)):
            if each.start <= slot:
                text = f"{each.message_in(slot)} Raised {label(each.start)}."
                is_rejection = each.kind is AlertKind.SHORTFALL_AHEAD
                raised.append(RaisedAlert((day, each.key), text, is_rejection, each.end <= slot))
        self.raised.set(tuple(each for each in raised if each.key not in self._acknowledged))
