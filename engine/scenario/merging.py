"""Brings what somebody else has approved into a draft, keeping the draft's own edits."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from engine.core.corridor import Corridor, Override, new_id
from engine.core.horizon import Horizon
from engine.scenario.forecast import forecast_of
from engine.scenario.model import CorridorSetup, Scenario

Rule = TypeVar("Rule")
# The settings that are merged one by one, and the operator's word for each.
_OF_THE_DAY = {
    "name": "name",
    "weights": "penalties",
    "departure_cost": "re-planning",
    "notice_minutes": "notice",
}
_OF_THE_SETUP = {"policy": "policy", "seen": "re-plan", "uncertainty": "uncertainty"}
_OF_THE_CORRIDOR = {
    "throughput": "throughput",
    "flush_slots": "flush",
    "geometry": "geometry",
    "blocks": "blocks",
}


class Merged(NamedTuple):
    """A draft scenario after merging in another operator's approved changes.

    `clashes` names the settings that both operators changed. For those settings the draft's values are kept.
    """

    scenario: Scenario
    clashes: list[str]


def merged(
    ours: Scenario, theirs: Scenario, before: Callable[[Corridor], Scenario | None], since: int
) -> Merged:
    """Merge another operator's approved scenario (`theirs`) into our draft (`ours`), from slot `since` on.

    This is a three-way merge. Its base is `before(corridor)`: the approved scenario that `theirs` replaced, if any.
    Both sides' overrides are kept, so incompatible overrides show up as a conflict.
    """
    scenario, clashes = ours, list[str]()
    is_same_day = ours.horizon == theirs.horizon
    is_related = any(_index_of(ours, each.corridor) is not None for each in theirs.setups)
    for new in theirs.setups:
        index, base = _index_of(scenario, new.corridor), before(new.corridor) if is_same_day else None
        if index is None:
            if is_same_day and is_related and base is None:
                scenario = replace(scenario, setups=(*scenario.setups, replace(new, commitment=None)))
            continue
        old, own = base.setups[_index_of(base, new.corridor) or 0] if base else None, scenario.setups[index]
        if base and old:
            named = list[str]()
            scenario = replace(scenario, **_taken(_OF_THE_DAY, base, scenario, theirs, clashes))
            own = _with_settings(old, own, new, ours.horizon, named)
            clashes += [f"{each} of {own.corridor.id}" for each in named]
        added = _on_horizon(new.corridor.overrides, theirs.horizon, ours.horizon)
        overrides = _overrides(old.corridor.overrides if old else (), own.corridor.overrides, added, since)
        setups = list(scenario.setups)
        setups[index] = replace(own, corridor=replace(own.corridor, overrides=overrides))
        scenario = replace(scenario, setups=tuple(setups))
    return Merged(scenario, list(dict.fromkeys(clashes)))


def _index_of(scenario: Scenario, corridor: Corridor) -> int | None:
    return next(
        (i for i, each in enumerate(scenario.setups) if each.corridor.all_ids & corridor.all_ids), None
    )


def _taken(
    names: dict[str, str], old: object, own: object, new: object, clashes: list[str]
) -> dict[str, Any]:
    """Return the attributes that a three-way merge takes from `new`: those changed in `new` but not in `own`.

    `old` is the common base, and `names` maps each attribute to its label. If both sides changed an attribute to
    different values, its label is appended to `clashes`.
    """
    taken = {}
    for name, word in names.items():
        was, ours, theirs = (getattr(each, name) for each in (old, own, new))
        if theirs != was and ours == was:
            taken[name] = theirs
        elif theirs not in (was, ours):
            clashes.append(word)
    return taken


def _with_settings(
    old: CorridorSetup, own: CorridorSetup, new: CorridorSetup, horizon: Horizon, clashes: list[str]
) -> CorridorSetup:
    corridors = old.corridor, own.corridor, new.corridor
    corridor = replace(
        own.corridor,
        service=_rules(*(each.service for each in corridors)),
        restrictions=_rules(*(each.restrictions for each in corridors)),
        **_taken(_OF_THE_CORRIDOR, *corridors, clashes),
    )
    if _taken({"lanes": "lanes"}, *corridors, clashes):
        corridor = corridor.with_lanes(new.corridor.lanes)
    if _taken({"id": "id"}, *corridors, clashes):
        corridor = replace(corridor, id=new.corridor.id, former_ids=new.corridor.former_ids)
    # Sources are compared by what they give, since each reading of a stored one is another object.
    was, ours, theirs = (forecast_of(replace(each, seen=None), horizon) for each in (old, own, new))
    has_new_demand = _taken({"demand": "demand", "past_days": "demand"}, was, ours, theirs, clashes)
    if _taken({"ends": "ends"}, *corridors, clashes):
        corridor = replace(corridor, ends=new.corridor.ends)
        own = replace(
            own, source=own.source.with_ends(dict(zip(own.corridor.ends, corridor.ends, strict=True)))
        )
    if has_new_demand:
        own = replace(
            own, source=new.source, adjustments=new.adjustments, history=new.history, synthetic=new.synthetic
        )
    return replace(own, corridor=corridor, **_taken(_OF_THE_SETUP, old, own, new, clashes))


def _rules(old: Sequence[Rule], own: Sequence[Rule], new: Sequence[Rule]) -> tuple[Rule, ...]:
    """Merge three ways: return `own`, minus the items that `new` removed from `old`, plus the items that `new` added."""
    kept = (each for each in own if each in new or each not in old)
    return (*kept, *(each for each in new if each not in (*old, *own)))


def _on_horizon(overrides: Iterable[Override], theirs: Horizon, ours: Horizon) -> list[Override]:
    """Renumber overrides from horizon `theirs` to `ours`, widening to whole slots and dropping any outside `ours`."""
    found = []
    for each in overrides:
        start, end = (ours.position(theirs.utc(slot)) for slot in (each.start, each.end))
        if (start := max(math.floor(start), 0)) < (end := min(math.ceil(end), ours.slots)):
            found.append(replace(each, start=start, end=end))
    return found


def _overrides(
    old: Iterable[Override], own: Iterable[Override], new: Iterable[Override], since: int
) -> tuple[Override, ...]:
    def keyed(overrides: Iterable[Override]) -> dict[Override, Override]:
        # Planning trims a running override to start at `since`, so compare overrides in that form.
        return {replace(o, start=since) if o.start < since < o.end else o: o for o in overrides}

    was, ours, theirs = keyed(old), keyed(own), keyed(new)
    kept = [each for key, each in ours.items() if key in theirs or key not in was]
    added = [each for key, each in theirs.items() if key not in was and key not in ours]
    ids = {o.id for o in kept}
    return (*kept, *(replace(each, id=new_id()) if each.id in ids else each for each in added))
