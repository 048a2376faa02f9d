"""Follows the demand in every corridor of a live shift: its rejected flights, and the alerts that they call for."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtCore import QObject

from console.state.observable import Derived, DerivedMapping, Observable, Variable, follow
from console.state.readings import Readings
from engine.core.problem import ObservedCounts
from engine.operations.feed.counts import FeedCounts
from engine.operations.outlook.episodes import AlertKind, Episode, updated_alerts
from engine.operations.outlook.rejections import Outlook, outlook_of
from engine.operations.shift.alert import REPLAN, Alert, Priority, Response
from engine.operations.situation import Clock, Situation

_PRIORITIES = {AlertKind.SHORTFALL_AHEAD: Priority.HIGH, AlertKind.OFF_FORECAST: Priority.LOW}


class _Judged(NamedTuple):
    """A corridor's periods of demand alerts today, and the estimate of rejected flights that last updated them."""

    outlook: Outlook
    episodes: list[Episode]


class DemandAlerts(QObject):
    """Raises alerts about demand and rejected flights for the day being flown, whichever day the window shows.

    Its mappings are keyed by the corridor ids of the approved plans.
    """

    def __init__(
        self,
        parent: QObject,
        readings: Readings,
        counts: Observable[Mapping[str, FeedCounts]],
        stale_feeds: Observable[frozenset[str]],
        advice: Observable[Mapping[str, Any]],
    ) -> None:
        super().__init__(parent)
        self.outlooks = DerivedMapping(_outlooks_in_force, readings.situation, counts, readings.outlooks)
        self._judged = Variable[Mapping[str, _Judged]]({})
        self.alerts: Observable[tuple[Alert, ...]] = Derived(_alerts, self._judged, advice)
        follow(self, self._judge, self.outlooks, stale_feeds)

    def _judge(self, outlooks: Mapping[str, Outlook], stale_feeds: Collection[str]) -> None:
        judged = {}
        for key, outlook in outlooks.items():
            last = self._judged.value.get(key)
            if last and (last.outlook is outlook or key in stale_feeds):  # silence is not calm
                judged[key] = last
            elif key not in stale_feeds:
                judged[key] = _brought_up_to(outlook, last)
        self._judged.set(judged)


def _outlooks_in_force(
    situation: Situation, counts: Mapping[str, FeedCounts], on_show: Mapping[str, Outlook]
) -> Mapping[str, Outlook]:
    """Return each live corridor's past and expected rejected flights, by corridor id.

    `on_show` has the results already computed for the displayed plans. They are reused if they cover the same day.
    """
    found = {}
    for corridor in situation.record.corridors() if situation.clock is Clock.LIVE else ():
        if span := situation.record.in_force(corridor, situation.now):
            key, horizon = corridor.id, span.plan.problem.horizon
            outlook = on_show.get(key)
            if outlook is None or outlook.plan.problem.horizon != horizon or outlook.record is None:
                seen = (
                    {span.plan.corridor.id: counts[key].seen(horizon, situation.now)} if key in counts else {}
                )
                outlook = outlook_of(replace(situation, seen=seen), span.plan)
            found[key] = outlook
    return found


def _brought_up_to(outlook: Outlook, last: _Judged | None) -> _Judged:
    earlier = last.episodes if last and last.outlook.forecast.horizon == outlook.forecast.horizon else []
    seen = outlook.seen or ObservedCounts((), ())
    episodes = updated_alerts(earlier, outlook.plan, seen, outlook.now, outlook.forecast, outlook.headline)
    return _Judged(outlook, episodes)


def _alerts(judged: Mapping[str, _Judged], advised: Collection[str]) -> tuple[Alert, ...]:
    return tuple(
        Alert(
            f"{each.kind.name.lower()}/{corridor_id}/{each.direction:d}",
            corridor_id,
            _PRIORITIES[each.kind],
            each.message_in(outlook.now),
            (Response("Re-plan…", REPLAN),) if corridor_id in advised else (),
        )
        for corridor_id, (outlook, episodes) in judged.items()
        for each in episodes
        if each.start <= outlook.now < each.end
    )
