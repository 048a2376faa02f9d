"""Edits that touch more than one field of a scenario. Each returns a new one."""

import math
from dataclasses import replace
from datetime import timedelta

from engine.core.changes import describe_override, lane_starts
from engine.core.corridor import Corridor, Override
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.plan import Plan
from engine.core.states import State
from engine.demand.source_kinds import Source
from engine.scenario.model import CorridorSetup, Scenario
from engine.scenario.retiming import at_same_instants, days_covered, following_horizon, recurring, within


def _require_unfrozen(setup: CorridorSetup, what: str) -> None:
    if setup.commitment:
        raise InputError(
            f"{what} cannot change while the past is frozen. Choose Plan ▸ Plan on the forecast alone first"
        )


def with_structure(scenario: Scenario, index: int, corridor: Corridor) -> Scenario:
    """Change lanes, throughput, flush or initial state, on all of which a frozen past rests."""
    _require_unfrozen(scenario.setups[index], "Lanes, throughput, flush and initial state")
    return scenario.with_setup(index, corridor=corridor)


def with_horizon(scenario: Scenario, horizon: Horizon) -> Scenario:
    """Move a scenario to another horizon, keeping its times, its flush in minutes and its aircraft an hour.

    An override left outside becomes a conflict, while restrictions and promises are cut to the horizon.
    Promises follow it to another day. A window that would lie between the new slots is refused.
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
    """Give a corridor other demand, perhaps for another day. Every window keeps its slots."""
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
    """The overrides that close every lane."""
    return tuple(Override(lane, State.CLOSED, start, end, reason) for lane in range(1, corridor.lanes + 1))


def next_day(scenario: Scenario, plan: Plan) -> Scenario:
    """Make the scenario for the following day, from the lane states in which the plan leaves this one.

    Promises of service recur. Overrides, restrictions and adjustments were for this day.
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
    """Move demand on to the file's next day if it has one, and otherwise repeat this day's."""
    day = source.chosen_day or old.first_day
    if learning or day + step in source.days:
        return source.on_day(day + step) if source.chosen_day else source
    return source.on_day(day)
