"""Follows the demand in every corridor of a live shift: its rejected flights, and the alerts that they call for."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from PySide6.QtCore import QObject

from console.state.observable import Derived, Observable
from console.state.readings import Readings
from console.state.shift.advice import Adviser
from engine.core.problem import ObservedCounts
from engine.operations.feed.counts import FeedCounts
from engine.operations.outlook.episodes import AlertKind, Episode, updated_alerts
from engine.operations.outlook.rejections import Outlook, outlook_of
from engine.operations.situation import Clock, Situation
from engine.operations.watch.alert import REPLAN, Alert, Priority, Response

_PRIORITIES = {AlertKind.SHORTFALL_AHEAD: Priority.HIGH, AlertKind.OFF_FORECAST: Priority.LOW}


class DemandAlerts(QObject):
    """Judges the day that is being flown, whichever is on show. Everything here is by the record's corridor ids."""

    def __init__(
        self,
        parent: QObject,
        readings: Readings,
        counts: Observable[Mapping[str, FeedCounts]],
        adviser: Adviser,
    ) -> None:
        super().__init__(parent)
        self._readings = readings
        self._plans: object = None
        self._outlooks: Mapping[str, Outlook] = {}
        self._judged: dict[str, tuple[Outlook, list[Episode]]] = {}
        settled = Derived(self._unless_editing, readings.all_shown, readings.pending, readings.previewing)
        self.outlooks: Observable[Mapping[str, Outlook]] = Derived(
            self._look_out, readings.situation, counts, settled
        )
        self.alerts: Observable[tuple[Alert, ...]] = Derived(
            self._judge, self.outlooks, adviser.silent, adviser.advice
        )

    def _unless_editing(self, plans: object, is_pending: bool, is_dragging: bool) -> object:
        """A drag changes nothing that is in force, so it need not wait for any of this."""
        self._plans = self._plans if is_pending or is_dragging else plans
        return self._plans

    def _look_out(
        self, situation: Situation, counts: Mapping[str, FeedCounts], _plans: object
    ) -> Mapping[str, Outlook]:
        """Where that day is on show, its outlook is the very one that Operate has."""
        found = {}
        for corridor in situation.record.corridors() if situation.clock is Clock.LIVE else ():
            if span := situation.record.in_force(corridor, situation.now):
                key, horizon = corridor.id, span.plan.problem.horizon
                outlook = self._readings.outlooks.value.get(key)
                if outlook is None or outlook.plan.problem.horizon != horizon or outlook.record is None:
                    seen = (
                        {span.plan.corridor.id: counts[key].seen(horizon, situation.now)}
                        if key in counts
                        else {}
                    )
                    outlook = outlook_of(replace(situation, seen=seen), span.plan)
                # One that has not changed is kept, with the figures that it has worked out.
                found[key] = self._outlooks[key] if self._outlooks.get(key) == outlook else outlook
        self._outlooks = found
        return found

    def _judge(
        self, outlooks: Mapping[str, Outlook], silent: Collection[str], advised: Collection[str]
    ) -> tuple[Alert, ...]:
        before, self._judged = self._judged, {}
        for key, outlook in outlooks.items():
            last, episodes = before.get(key, (None, []))
            if last and (
                last is outlook or key in silent
            ):  # silence is not calm: the alerts stay as they were
                self._judged[key] = before[key]
            elif key not in silent:
                is_same_day = last and last.forecast.horizon == outlook.forecast.horizon
                plan, seen = outlook.plan, outlook.seen or ObservedCounts((), ())
                self._judged[key] = (
                    outlook,
                    updated_alerts(
                        episodes if is_same_day else [],
                        plan,
                        seen,
                        outlook.now,
                        outlook.forecast,
                        outlook.headline,
                    ),
                )
        return tuple(
            alert
            for key, (outlook, episodes) in self._judged.items()
            for alert in _alerts(key, episodes, outlook.now, key in advised)
        )


def _alerts(corridor_id: str, episodes: list[Episode], slot: int, is_advised: bool) -> Iterator[Alert]:
    responses = (Response("Re-plan…", REPLAN),) if is_advised else ()
    for each in episodes:
        if each.start <= slot < each.end:
            key = f"{each.kind.name.lower()}/{corridor_id}/{each.direction}"
            yield Alert(key, corridor_id, _PRIORITIES[each.kind], each.message_in(slot), responses)
