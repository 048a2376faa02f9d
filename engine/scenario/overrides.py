"""Edits a corridor's overrides. Slots already flown are left alone, and a whole-corridor closure is one item."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from engine.core.corridor import Corridor, Override, new_id
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.states import DIRECTIONS, OCCUPIED, State


def with_override(corridor: Corridor, override: Override) -> tuple[Override, ...]:
    """Return the corridor's overrides with `override` added, replacing any override that has the same id.

    Editing one lane of a whole-corridor closure applies the same edit to all the closure's lanes.
    """
    group = corridor.group_of(override.id)
    if not group:
        return (*corridor.overrides, override)
    changed = {override.id: override}
    if len(group) > 1 and override.state is State.CLOSED:
        changed = {each.id: replace(override, lane=each.lane, id=each.id) for each in group}
    return tuple(changed.get(each.id, each) for each in corridor.overrides)


def lifted(corridor: Corridor, gone: Iterable[Override], now: int) -> tuple[Override, ...]:
    """Return the corridor's overrides with those in `gone` ended at slot `now`, or removed if they have not begun."""
    ids = {each.id for each in gone}
    kept = (each for each in corridor.overrides if each.id not in ids or each.start < now)
    return tuple(replace(each, end=min(each.end, now)) if each.id in ids else each for each in kept)


def require_past_kept(flown: Override | None, new: Override, now: int, horizon: Horizon) -> None:
    """Raise InputError if the override `new` would change any slot before `now`.

    `flown` is the override before the edit, or None if it has not begun. Once an override has begun, only its reason
    and a future end can be edited.
    """
    if flown is None and new.start < now:
        raise InputError(f"nothing before {horizon.label(now)} can be changed; start it then or later")
    if flown and (
        (new.lane, new.state, new.start) != (flown.lane, flown.state, flown.start)
        or (new.end != flown.end and min(new.end, flown.end) < now)
    ):
        raise InputError(
            f"it has been flown since {horizon.label(flown.start)}, and the past cannot be changed"
        )


def making_way(corridor: Corridor, urgent: Sequence[Override]) -> tuple[tuple[Override, ...], list[Override]]:
    """Add the `urgent` overrides to a corridor, shortening existing overrides that are in their way.

    Return the new full list, and the shortened overrides as they were before. An urgent closure shortens any override
    that opens or reserves the lane. An urgent reservation shortens only overrides that open the lane.
    """
    on_lane, kept, cut = {each.lane: each for each in urgent}, list[Override](), []
    for each in corridor.overrides:
        pieces = (
            list(_around(each, on_lane[each.lane], corridor.flush_slots)) if each.lane in on_lane else [each]
        )
        kept += pieces
        if pieces != [each]:
            cut.append(each)
    return (*kept, *urgent), cut


def _around(held: Override, urgent: Override, flush: int) -> Iterator[Override]:
    """Yield the parts of the override `held` that remain once `urgent` and the flushes that it needs are cut out."""
    if urgent.state is State.CLOSED:
        yields, stop, resume = held.state in OCCUPIED, urgent.start, max(urgent.end, urgent.start + flush)
    else:
        yields, stop, resume = held.state in DIRECTIONS, urgent.start - flush, urgent.end + flush
    if not yields or held.end <= stop or resume <= held.start:
        yield held
        return
    if held.start < stop:
        yield replace(held, end=stop)
    if resume < held.end:
        yield replace(held, start=resume, id=new_id() if held.start < stop else held.id)
