"""Adds, renames, copies and deletes a scenario's corridors, keeping each tied to its own approved revisions."""

import re
from dataclasses import replace
from datetime import datetime
from itertools import chain, count

from engine.core.corridor import Corridor
from engine.core.errors import InputError, RuleError
from engine.core.horizon import Horizon
from engine.operations.record.model import Record, Span
from engine.scenario.edits import with_ends, with_horizon
from engine.scenario.model import CorridorSetup, Scenario


def free_id(name: str, scenario: Scenario | None, record: Record) -> str:
    """Return a corridor id based on `name` that has never been used, in the scenario or in any approved revision."""
    taken = _recorded_ids(record) | _drafted_ids(scenario)
    stem = re.sub(r"[\W_]+", "-", name.lower()).strip("-") or "corridor"
    return next(each for each in chain([stem], (f"{stem}-{n}" for n in count(2))) if each not in taken)


def left_out(scenario: Scenario | None, record: Record) -> list[Corridor]:
    """List the corridors that have approved revisions but are missing from the scenario."""
    drafted = _drafted_ids(scenario)
    return [corridor for corridor in record.corridors() if not record.ids_of(corridor) & drafted]


def between(ends: tuple[str, str], corridors: list[Corridor]) -> Corridor | None:
    """Return the first corridor that joins these two ends, ignoring their order and letter case, or None."""
    wanted = {end.casefold() for end in ends}
    return next((each for each in corridors if {end.casefold() for end in each.ends} == wanted), None)


def _binding(corridor: Corridor, record: Record, now: datetime) -> Span | None:
    """Return the period of the corridor's current or next revision, or else of a past revision that is still flushing."""
    spans = record.spans(corridor)
    flushing = (span for span in spans if span.end + span.flush > now)
    return next(chain((span for span in spans if span.end > now), flushing), None)


def missing_spans(scenario: Scenario, record: Record, now: datetime) -> tuple[Span, ...]:
    """Find the corridors that have an approved plan but are missing from the scenario, as after an undo.

    For each such corridor, return the period in force of its current revision, or else of its next.
    """
    drafted = {record.by_id[name].id for name in _drafted_ids(scenario) if name in record.by_id}
    spans = (_binding(corridor, record, now) for corridor in record.corridors() if corridor.id not in drafted)
    return tuple(span for span in spans if span and now < span.end)


def _describe_binding(span: Span, now: datetime) -> str:
    dated, name = span.horizon.dated, span.revision.name
    if now < span.start:
        return f"{name} takes effect at {dated(span.start)}"
    if now < span.end:
        return f"{name} is in force until {dated(span.end)}"
    return f"the flush after {name} lasts until {dated(span.end + span.flush)}"


def with_added(scenario: Scenario, setup: CorridorSetup, warnings: tuple[str, ...] = ()) -> Scenario:
    return replace(scenario, setups=(*scenario.setups, setup), warnings=(*scenario.warnings, *warnings))


def with_copy(scenario: Scenario, index: int, record: Record) -> Scenario:
    """Return the scenario with a copy of one corridor added, under a new id and without flown slots or counts."""
    setup = scenario.setups[index]
    corridor = replace(
        setup.corridor, id=free_id(f"{setup.corridor.id} copy", scenario, record), former_ids=()
    )
    return with_added(scenario, replace(setup, corridor=corridor, commitment=None, seen=None))


def with_name(scenario: Scenario, index: int, new_id: str, ends: tuple[str, str], record: Record) -> Scenario:
    """Return the scenario with a corridor's id and ends renamed.

    The old id is added to `former_ids`, so that revisions approved under it still apply to the corridor.
    """
    corridor = scenario.setups[index].corridor
    if new_id not in corridor.all_ids:
        for other in (setup.corridor for setup in scenario.setups):
            if new_id in other.all_ids:
                raise InputError(f"{other.title} has or had the id '{new_id}'. Choose another")
    if new_id in _recorded_ids(record) - record.ids_of(corridor):
        raise InputError(f"another corridor's revisions were approved as '{new_id}'. Choose another id")
    former = tuple(each for each in (*corridor.former_ids, corridor.id) if each != new_id)
    return with_ends(scenario, index, ends).with_corridor(index, id=new_id, former_ids=former)


def without_corridor(scenario: Scenario, index: int, record: Record, now: datetime) -> Scenario:
    corridor = scenario.setups[index].corridor
    if span := _binding(corridor, record, now):
        raise RuleError(
            f"{corridor.title} must stay, since {_describe_binding(span, now)}. "
            "To stop its traffic, close the corridor and approve that"
        )
    if len(scenario.setups) == 1:
        raise InputError("a plan needs one corridor. Add another first, or choose File ▸ New")
    return replace(scenario, setups=scenario.setups[:index] + scenario.setups[index + 1 :])


def with_restored(scenario: Scenario, span: Span) -> Scenario:
    """Return the scenario with a missing corridor added back, as it was approved in this revision."""
    return with_added(scenario, _as_approved(span, scenario.horizon))


def _as_approved(span: Span, horizon: Horizon) -> CorridorSetup:
    alone = Scenario.of_plan(replace(span.revision.plan, corridors=(span.plan,)))
    alone = alone.with_setup(0, commitment=None, seen=None)  # the record gives its past
    if alone.horizon.first_day != horizon.first_day:
        alone = alone.with_corridor(0, overrides=())
    return with_horizon(alone, horizon).setups[0]


def _recorded_ids(record: Record) -> set[str]:
    return {
        name
        for revision in record.revisions
        for each in revision.plan.corridors
        for name in each.corridor.all_ids
    }


def _drafted_ids(scenario: Scenario | None) -> set[str]:
    return {name for setup in scenario.setups for name in setup.corridor.all_ids} if scenario else set()
