"""Edits that touch more than one field of a scenario, such as a move to another horizon.

Each returns a new scenario.
"""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import TypeVar

from engine.core.changes import describe_override, lane_starts
from engine.core.corridor import Corridor, Override, Restriction, ServicePromise
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.plan import Plan
from engine.core.states import State
from engine.demand.source_kinds import Source
from engine.scenario.model import Adjustment, CorridorSetup, Scenario

Window = TypeVar("Window", Override, Adjustment, ServicePromise, Restriction)


def _require_unfrozen(setup: CorridorSetup, what: str) -> None:
    if setup.commitment:
        raise InputError(
            f"{what} cannot change while the past is frozen. Choose Plan ▸ Plan on the forecast alone first"
        )


def with_structure(scenario: Scenario, index: int, corridor: Corridor) -> Scenario:
    """Return the scenario with a corridor's lanes, throughput, flush time or initial state changed.

    The change is refused if the corridor's setup includes slots that have already been flown.
    """
    _require_unfrozen(scenario.setups[index], "Lanes, throughput, flush and initial state")
    return scenario.with_setup(index, corridor=corridor)


def with_horizon(scenario: Scenario, horizon: Horizon) -> Scenario:
    """Return the scenario on another horizon, keeping its clock times, flush minutes and hourly throughput.

    An override left outside the horizon becomes a conflict, while restrictions and promises of service are trimmed
    to fit. Promises also follow a move to another day. Raises InputError if a time would fall between the new
    slots.
    """
    old = scenario.horizon
    if old.timezone != horizon.timezone:  # clock times stay as they read
        old = replace(old, start=old.local(0).replace(tzinfo=horizon.zone), timezone=horizon.timezone)
    return replace(
        scenario, horizon=horizon, setups=tuple(_retimed(each, old, horizon) for each in scenario.setups)
    )


def _retimed(setup: CorridorSetup, old: Horizon, new: Horizon) -> CorridorSetup:
    _require_unfrozen(setup, "The horizon")
    corridor, elsewhen = setup.corridor, old.end <= new.start or new.end <= old.start

    def lasting(slots: int) -> int:
        return math.ceil(slots * old.slot_minutes / new.slot_minutes)

    service = (
        recurring(each, old, new)
        if elsewhen
        else within(each, f"The promise of service {old.span(each.start, each.end)}", old, new)
        for each in corridor.service
    )
    restrictions = (
        within(each, f"The restriction {old.span(each.start, each.end)}", old, new)
        for each in corridor.restrictions
    )
    corridor = replace(
        corridor,
        throughput=corridor.throughput * (new.slot_minutes / old.slot_minutes),
        flush_slots=lasting(corridor.flush_slots),
        initial=tuple(replace(lane, owed=lasting(lane.owed)) for lane in corridor.initial),
        overrides=tuple(
            at_same_instants(each, describe_override(each, corridor, old), old, new)
            for each in corridor.overrides
        ),
        service=tuple(filter(None, service)),
        restrictions=tuple(filter(None, restrictions)),
    )
    adjustments = tuple(
        at_same_instants(each, f"The adjustment {old.span(each.start, each.end)}", old, new)
        for each in setup.adjustments
    )
    return replace(setup, corridor=corridor, adjustments=adjustments, seen=None)


def with_ends(scenario: Scenario, index: int, ends: tuple[str, str]) -> Scenario:
    setup = scenario.setups[index]
    source = setup.source.with_ends(dict(zip(setup.corridor.ends, ends, strict=True)))
    return scenario.with_setup(index, corridor=replace(setup.corridor, ends=ends), source=source)


def with_source(
    scenario: Scenario, index: int, source: Source, horizon: Horizon, warnings: list[str]
) -> Scenario:
    """Return the scenario with a corridor's demand source replaced, perhaps on another day.

    Overrides keep their slots.
    """
    if horizon != scenario.horizon:
        for setup in scenario.setups:
            _require_unfrozen(setup, "The day")
    changed = scenario.with_setup(index, source=source, history=None, seen=None, synthetic=False)
    return replace(changed, horizon=horizon, warnings=tuple(warnings))


def with_departure_cost(scenario: Scenario, cost: float) -> Scenario:
    setups = tuple(
        replace(setup, commitment=setup.commitment and replace(setup.commitment, departure_cost=cost))
        for setup in scenario.setups
    )
    return replace(scenario, departure_cost=cost, setups=setups)


def closure(corridor: Corridor, start: int, end: int, reason: str) -> tuple[Override, ...]:
    """Return the overrides that close every lane from slot `start` up to slot `end`."""
    return tuple(Override(lane, State.CLOSED, start, end, reason) for lane in range(1, corridor.lanes + 1))


def next_day(scenario: Scenario, plan: Plan) -> Scenario:
    """Return the scenario for the following day, whose lanes start in the states in which `plan` leaves them.

    Promises of service are repeated. Overrides, restrictions and demand adjustments are dropped.
    """
    old, new = scenario.horizon, following_horizon(scenario.horizon)
    # A clock change can bring the next day's start before this one's end.
    handed_over = min(math.ceil(old.position(new.start)), old.slots)
    setups = []
    for setup, planned in zip(scenario.setups, plan.corridors, strict=True):
        corridor = replace(
            setup.corridor,
            initial=lane_starts(planned.corridor, planned.schedule.before(handed_over).segments),
            overrides=(),
            restrictions=(),
            service=tuple(filter(None, (recurring(each, old, new) for each in setup.corridor.service))),
        )
        source = _advanced(setup.source, old, days_covered(old), learning=setup.history is not None)
        setups.append(
            replace(setup, corridor=corridor, source=source, adjustments=(), commitment=None, seen=None)
        )
    return replace(scenario, horizon=new, setups=tuple(setups), warnings=())


def _advanced(source: Source, old: Horizon, step: timedelta, *, learning: bool) -> Source:
    """Return the demand source moved on by `step` if it has data for that day, or else set to repeat the current day."""
    day = source.day or old.first_day
    if learning or day + step in source.days:
        return source.on_day(day + step) if source.day else source
    return source.on_day(day)


def days_covered(horizon: Horizon) -> timedelta:
    """Count a horizon's days. The hour that a clock change adds to a day does not make it two."""
    return timedelta(days=max(1, math.ceil((horizon.slots * horizon.slot_minutes - 60) / (24 * 60))))


def following_horizon(old: Horizon) -> Horizon:
    """Return the next day's horizon, starting at the same clock time.

    A 24-hour horizon becomes 23 or 25 hours long on a day when the clocks change.
    """
    step = days_covered(old)
    turns = [_clock_time_after(old, 0, step, fold) for fold in (0, 1)]
    new = replace(old, start=next((turn for turn in turns if turn >= old.end), turns[0]))
    slots = new.position(_clock_time_after(new, 0, step))
    return replace(new, slots=int(slots)) if new.start == old.end and slots % 1 == 0 else new


def at_same_instants(window: Window, name: str, old: Horizon, new: Horizon) -> Window:
    """Return an override or other period renumbered to the new horizon's slots, at the same times.

    It may then lie outside the horizon. Raises InputError, naming it by `name`, if it would fall between slots.
    """
    return _on_slots(window, name, new, *(new.position(old.utc(slot)) for slot in (window.start, window.end)))


def within(window: Window, name: str, old: Horizon, new: Horizon) -> Window | None:
    """Return the part of a period that the new horizon covers, renumbered to its slots; or None if there is none."""
    start, end = _clipped(new, old.utc(window.start), old.utc(window.end))
    return _on_slots(window, name, new, start, end) if start < end else None


def recurring(promise: ServicePromise, old: Horizon, new: Horizon) -> ServicePromise | None:
    """Repeat a promise of service at the same clock times on the new horizon's day, widened to whole slots."""
    step = new.first_day - old.first_day
    opens, closes = (_clock_time_after(old, slot, step) for slot in (promise.start, promise.end))
    if closes <= opens:  # the clocks skip its hour
        closes = opens + (old.utc(promise.end) - old.utc(promise.start))
    start, end = _clipped(new, opens, closes)
    return replace(promise, start=math.floor(start), end=math.ceil(end)) if start < end else None


def _clock_time_after(horizon: Horizon, slot: int, days: timedelta, fold: int = 0) -> datetime:
    """Return the UTC time that has the same local clock time as `slot`, but `days` later.

    If the clocks skip that time, the result is an hour later. If they repeat it, `fold` picks the occurrence.
    """
    return (horizon.local(slot) + days).replace(fold=fold).astimezone(UTC)


def _clipped(horizon: Horizon, start: datetime, end: datetime) -> tuple[float, float]:
    return max(horizon.position(start), 0), min(horizon.position(end), horizon.slots)


def _on_slots(window: Window, name: str, horizon: Horizon, start: float, end: float) -> Window:
    if start % 1 or end % 1:
        raise InputError(
            f"{name} would not fall on the new {horizon.slot_minutes}-minute slots; move it first"
        )
    return replace(window, start=int(start), end=int(end))
