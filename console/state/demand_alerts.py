"""Raises the alerts that a live shift's counts and forecasts call for, in every corridor."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from PySide6.QtCore import QObject

from console.state.watched import Derived, Watched
from engine.core.plan import CorridorPlan
from engine.core.problem import Seen
from engine.operations import alerts as demand
from engine.operations.advice import Replan
from engine.operations.feed.counts import FeedCounts
from engine.operations.record import Span
from engine.operations.shift import Clock, Shift
from engine.operations.watch.alert import REPLAN, Alert, Priority, Response

_PRIORITIES = {demand.AlertKind.SHORTFALL_AHEAD: Priority.HIGH, demand.AlertKind.OFF_FORECAST: Priority.LOW}


@dataclass(frozen=True)
class _Judged:
    """A corridor's episodes, and all that they were worked out from."""

    span: Span
    basis: object
    slot: int
    episodes: list[demand.Alert]


class DemandAlerts(QObject):
    """Judges what is in force, whatever draft is on show. `advised` has the corridors with a re-plan on offer."""

    def __init__(
        self,
        parent: QObject,
        shift: Watched[Shift],
        counts: Watched[Mapping[str, FeedCounts]],
        silent: Watched[frozenset[str]],
        advised: Watched[Mapping[str, Replan]],
    ) -> None:
        super().__init__(parent)
        self._judged: dict[str, _Judged] = {}
        self.alerts: Watched[tuple[Alert, ...]] = Derived(self._work_out, shift, counts, silent, advised)

    def _work_out(
        self,
        shift: Shift,
        counts: Mapping[str, FeedCounts],
        silent: Collection[str],
        advised: Collection[str],
    ) -> tuple[Alert, ...]:
        before, self._judged = self._judged, {}
        for corridor in shift.record.corridors() if shift.clock is Clock.LIVE else ():
            key, span = corridor.id, shift.record.in_force(corridor, shift.now)
            if span and key in silent and key in before:  # silence is not calm: the alerts stay as they were
                self._judged[key] = before[key]
            elif span and key not in silent:
                self._judged[key] = _judge(shift, span, counts.get(key), before.get(key))
        return tuple(
            alert for key, each in self._judged.items() for alert in _alerts(key, each, key in advised)
        )


def _judge(shift: Shift, span: Span, counts: FeedCounts | None, last: _Judged | None) -> _Judged:
    problem = span.plan.problem
    slot = math.floor(problem.horizon.position(shift.now))
    seen = counts.seen(problem.horizon, shift.now) if counts else Seen((), ())
    if last and last.basis == (shift.record, slot, seen):
        return last
    earlier = last.episodes if last and last.span.plan.problem.horizon == problem.horizon else []
    flying = CorridorPlan(problem, shift.as_in_force(problem) or span.plan.schedule)
    return _Judged(span, (shift.record, slot, seen), slot, demand.updated_alerts(earlier, flying, seen, slot))


def _alerts(corridor_id: str, judged: _Judged, is_advised: bool) -> Iterator[Alert]:
    responses = (Response("Re-plan…", REPLAN),) if is_advised else ()
    for each in judged.episodes:
        if each.start <= judged.slot < each.end:
            key = f"{each.kind.name.lower()}/{corridor_id}/{each.way}"
            yield Alert(key, corridor_id, _PRIORITIES[each.kind], each.message_in(judged.slot), responses)
