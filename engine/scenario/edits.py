"""Edits that touch more than one field of a scenario. Each returns a new one."""

import math
from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

from engine.core.changes import describe_override, lane_starts
from engine.core.corridor import Corridor, Override
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.plan import Plan
from engine.core.states import State
from engine.demand.source_kinds import Source
from engine.scenario.model import Adjustment, CorridorSetup, Scenario

Window = TypeVar("Window", Override, Adjustment)


def _require_unfrozen(setup: CorridorSetup, what: str) -> None:
    if setup.commitment:
        raise InputError(
            f"{what} cannot change while the past is frozen. Choose Plan ▸ Unfreeze the past first"
        )


def with_structure(scenario: Scenario, index: int, corridor: Corridor) -> Scenario:
    """Change lanes, throughput, flush or initial state, on all of which a frozen past rests."""
    _require_unfrozen(scenario.setups[index], "Lanes, throughput, flush and initial state")
    return scenario.with_setup(index, corridor=corridor)


def with_horizon(scenario: Scenario, horizon: Horizon) -> Scenario:
    """Overrides keep their times. One left outside becomes a conflict; one off the new slots is refused."""
    old = scenario.horizon
    if old.timezone != horizon.timezone:  # clock times stay as they read
        old = replace(old, start=old.local(0).replace(tzinfo=None), timezone=horizon.timezone)

    def moved(window: Window, name: str) -> Window:
        start, end = (horizon.position(old.utc(slot)) for slot in (window.start, window.end))
        if start % 1 or end % 1:
            raise InputError(
                f"{name} would not fall on the new {horizon.slot_minutes}-minute slots; move it first"
            )
        return replace(window, start=int(start), end=int(end))

    setups = []
    for setup in scenario.setups:
        _require_unfrozen(setup, "The horizon")
        corridor = setup.corridor
        overrides = tuple(moved(each, describe_override(each, corridor, old)) for each in corridor.overrides)
        adjustments = tuple(moved(a, f"The adjustment {old.span(a.start, a.end)}") for a in setup.adjustments)
        # The flush is a matter of minutes, so other slots must never make it shorter.
        flush, *owed = (
            -(-slots * old.slot_minutes // horizon.slot_minutes)
            for slots in (corridor.flush_slots, *(lane.owed for lane in corridor.initial))
        )
        initial = tuple(replace(lane, owed=slots) for lane, slots in zip(corridor.initial, owed, strict=True))
        corridor = replace(corridor, overrides=overrides, flush_slots=flush, initial=initial)
        setups.append(replace(setup, corridor=corridor, adjustments=adjustments, seen=None))
    return replace(scenario, horizon=horizon, setups=tuple(setups))


def with_ends(scenario: Scenario, index: int, ends: tuple[str, str]) -> Scenario:
    setup = scenario.setups[index]
    source = setup.source.with_ends(dict(zip(setup.corridor.ends, ends, strict=True)))
    return scenario.with_setup(index, corridor=replace(setup.corridor, ends=ends), source=source)


def with_source(
    scenario: Scenario, index: int, source: Source, horizon: Horizon, warnings: list[str]
) -> Scenario:
    """Other demand, perhaps for another day. Overrides and adjustments keep their slots."""
    setups = list(scenario.setups)
    setups[index] = replace(setups[index], source=source, history=None, seen=None, synthetic=False)
    return replace(scenario, setups=tuple(setups), horizon=horizon, synthetic=False, warnings=tuple(warnings))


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
    """The following day, from the plan's final lane states. Overrides and adjustments were for this day."""
    old = scenario.horizon
    # The hour that a clock change adds to a day does not make it two.
    step = timedelta(days=max(1, math.ceil((old.slots * old.slot_minutes - 60) / (24 * 60))))
    setups = []
    for setup, planned in zip(scenario.setups, plan.corridors, strict=True):
        initial = lane_starts(planned.corridor, planned.schedule.segments)
        source = _advanced(setup.source, old, step, learning=setup.history is not None)
        corridor = replace(setup.corridor, initial=initial, overrides=())
        setups.append(
            replace(setup, corridor=corridor, source=source, adjustments=(), commitment=None, seen=None)
        )
    return replace(scenario, horizon=old.on_day(old.first_day + step), setups=tuple(setups), warnings=())


def _advanced(source: Source, old: Horizon, step: timedelta, *, learning: bool) -> Source:
    """The file's next day where it has one; otherwise this day's demand again."""
    day = source.chosen_day or old.first_day
    if learning or day + step in source.days:
        return source.on_day(day + step) if source.chosen_day else source
    return source.on_day(day)
