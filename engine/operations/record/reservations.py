"""Finds the approved reservations of lanes that a new plan, or an edit, would drop."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from engine.core.corridor import Corridor, Override
from engine.core.horizon import Horizon
from engine.core.states import State
from engine.operations.record.model import Record, RecordInterval, first_slot

if TYPE_CHECKING:
    from engine.scenario.model import Scenario


@dataclass(frozen=True)
class Reservation:
    """The part of an approved reservation of a lane that is still to come."""

    interval: RecordInterval

    @property
    def corridor_id(self) -> str:
        return self.interval.corridor.id

    @property
    def key(self) -> tuple[str, int, datetime, str]:
        """A value that identifies the lane reservation, and does not change as time passes or when it is re-approved."""
        return self.corridor_id, self.interval.lane, self.interval.end, self.interval.reason

    def __str__(self) -> str:
        own, revision, horizon = self.interval, self.interval.span.revision, self.interval.span.horizon
        when = horizon.span(horizon.position(own.start), horizon.position(own.end))
        why = f" for “{own.reason}”" if own.reason else ""
        by = f" by {revision.plan.approval.by}" if revision.plan.approval else ""
        return f"the reservation of L{own.lane} {when}{why}, approved{by} in {revision.name}"


def dropped_reservations(
    record: Record, corridors: Iterable[Corridor], horizon: Horizon, since: datetime
) -> list[Reservation]:
    """List the approved lane reservations, from `since` on, that these corridors' overrides omit or shorten.

    A reservation that has only moved to another lane, keeping its reason, is not listed.
    """
    return [
        Reservation(each)
        for corridor in corridors
        for each in _in_force(record, corridor, since, horizon.end)
        if not _is_kept(each, corridor, horizon)
    ]


def dropped_from(record: Record, scenario: "Scenario", now: datetime) -> list[Reservation]:
    """List the reservations in force that a draft lacks, and that approving the draft `now` would therefore drop."""
    horizon, corridors = scenario.horizon, (each.corridor for each in scenario.setups)
    return dropped_reservations(
        record, corridors, horizon, horizon.utc(first_slot(horizon, now, scenario.notice_minutes))
    )


def with_reservations(scenario: "Scenario", reservations: Iterable[Reservation]) -> "Scenario":
    """Return the scenario with an override added for each lane reservation, widened to whole slots."""
    position = scenario.horizon.position
    for each in (reservation.interval for reservation in reservations):
        slots = math.floor(position(each.start)), math.ceil(position(each.end))
        for index, setup in enumerate(scenario.setups):
            if each.corridor.all_ids & setup.corridor.all_ids:
                added = Override(each.lane, State.RESERVED, *slots, each.reason)
                scenario = scenario.with_corridor(index, overrides=(*setup.corridor.overrides, added))
    return scenario


def _in_force(
    record: Record, corridor: Corridor, since: datetime, until: datetime
) -> Iterator[RecordInterval]:
    spans = {
        (s.revision, s.corridor.id, s.start): s for each in record.histories(corridor, until) for s in each
    }
    for span in spans.values():
        utc = span.horizon.utc
        for each in span.corridor.overrides if span.end > since else ():
            start, end = max(utc(each.start), span.start, since), min(utc(each.end), span.end, until)
            if each.state is State.RESERVED and start < end:
                yield span.interval(each.lane, each.state, start, end, each.reason)


def _is_kept(reservation: RecordInterval, corridor: Corridor, horizon: Horizon) -> bool:
    reached = reservation.start
    for each in sorted(corridor.overrides, key=lambda each: each.start):
        is_the_same = each.reason == reservation.reason and (each.reason or each.lane == reservation.lane)
        if each.state is State.RESERVED and is_the_same and horizon.utc(each.start) <= reached:
            reached = max(reached, horizon.utc(each.end))
    return reached >= reservation.end
