"""Finds the reservations in force that a plan, or an edit, would take away."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from engine.core.corridor import Corridor, Override
from engine.core.horizon import Horizon
from engine.core.states import State
from engine.operations.record.model import Record, Span, first_slot

if TYPE_CHECKING:
    from engine.scenario.model import Scenario


@dataclass(frozen=True)
class Reservation:
    """A lane that a revision keeps for other traffic, for the time that is still to come."""

    span: Span
    lane: int
    start: datetime
    end: datetime
    reason: str

    @property
    def corridor_id(self) -> str:
        return self.span.corridor.id

    @property
    def key(self) -> tuple[str, int, datetime, str]:
        """What tells it from others, and stays the same as it is flown and approved again."""
        return self.corridor_id, self.lane, self.end, self.reason

    def __str__(self) -> str:
        horizon, approval = self.span.horizon, self.span.revision.plan.approval
        when = horizon.span(horizon.position(self.start), horizon.position(self.end))
        why, by = f" for “{self.reason}”" if self.reason else "", f" by {approval.by}" if approval else ""
        return f"the reservation of L{self.lane} {when}{why}, approved{by} in {self.span.revision.name}"


def dropped_reservations(
    record: Record, corridors: Iterable[Corridor], horizon: Horizon, since: datetime
) -> list[Reservation]:
    """List the reservations in force from `since` that these corridors' overrides do not keep whole.

    One that has only changed lanes, with its reason, is kept.
    """
    return [
        each
        for corridor in corridors
        for each in _in_force(record, corridor, max(since, horizon.start), horizon.end)
        if not _is_kept(each, corridor, horizon)
    ]


def dropped_from(record: Record, scenario: "Scenario", now: datetime) -> list[Reservation]:
    """List the reservations in force that a draft lacks, as far as approving it now could drop them."""
    horizon, corridors = scenario.horizon, (each.corridor for each in scenario.setups)
    return dropped_reservations(
        record, corridors, horizon, horizon.utc(first_slot(horizon, now, scenario.notice_minutes))
    )


def with_reservations(scenario: "Scenario", reservations: Iterable[Reservation]) -> "Scenario":
    """Add reservations to a draft, widened to whole slots."""
    position = scenario.horizon.position
    for each in reservations:
        slots = math.floor(position(each.start)), math.ceil(position(each.end))
        for index, setup in enumerate(scenario.setups):
            if each.span.corridor.all_ids & setup.corridor.all_ids:
                added = Override(each.lane, State.RESERVED, *slots, each.reason)
                scenario = scenario.with_corridor(index, overrides=(*setup.corridor.overrides, added))
    return scenario


def _in_force(record: Record, corridor: Corridor, since: datetime, until: datetime) -> Iterator[Reservation]:
    spans = {
        (s.revision, s.plan.corridor.id, s.start): s for each in record.histories(corridor) for s in each
    }
    for span in spans.values():
        utc = span.horizon.utc
        for each in span.corridor.overrides if span.end > since else ():
            start, end = max(utc(each.start), span.start, since), min(utc(each.end), span.end, until)
            if each.state is State.RESERVED and start < end:
                yield Reservation(span, each.lane, start, end, each.reason)


def _is_kept(reservation: Reservation, corridor: Corridor, horizon: Horizon) -> bool:
    reached = reservation.start
    for each in sorted(corridor.overrides, key=lambda each: each.start):
        is_the_same = each.reason == reservation.reason and (each.reason or each.lane == reservation.lane)
        if each.state is State.RESERVED and is_the_same and horizon.utc(each.start) <= reached:
            reached = max(reached, horizon.utc(each.end))
    return reached >= reservation.end
