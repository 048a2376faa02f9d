"""A corridor, and the rules that an operator sets for it: overrides, promises of service and restrictions."""

import secrets
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from engine.core.errors import InputError
from engine.core.geometry import Geometry
from engine.core.limits import MAX_LANES, MAX_QUANTITY, MAX_SLOTS, require_range
from engine.core.states import OVERRIDE_STATES, Direction, LaneStart, State


def new_id() -> str:
    return secrets.token_hex(6)


@dataclass(frozen=True)
class Override:
    """An operator's order that a lane (from 1) be in `state` from slot `start` up to, but not in, slot `end`."""

    lane: int
    state: State
    start: int
    end: int
    reason: str = ""
    # Stays the same through moves and undo. It is no part of a plan, so it is left out of comparisons.
    id: str = field(default_factory=new_id, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.state not in OVERRIDE_STATES:
            raise InputError(f"an override is forward, reverse, reserved or closed, not '{self.state}'")
        object.__setattr__(self, "state", State(self.state))
        require_range("lane", self.lane, 1, MAX_LANES)
        if self.end <= self.start:
            raise InputError("an override must end after it starts")


@dataclass(frozen=True)
class ServicePromise:
    """A promise that at least `lanes` lanes are open from slot `start` up to `end`, in `direction`, or both if None."""

    direction: Direction | None
    lanes: int
    start: int
    end: int

    def __post_init__(self) -> None:
        require_range("lanes", self.lanes, 1, MAX_LANES)
        if self.end <= self.start:
            raise InputError("a promise of service must end after it starts")


@dataclass(frozen=True)
class Restriction:
    """A limit that cuts each lane's throughput to a percentage, from slot `start` up to slot `end`."""

    throughput_percent: float
    start: int
    end: int
    reason: str = ""

    def __post_init__(self) -> None:
        require_range("throughput_percent", self.throughput_percent, 0, 100)
        if self.end <= self.start:
            raise InputError("a restriction must end after it starts")


@dataclass(frozen=True)
class Block:
    """One period of the `fixed-asymmetric` policy's timetable: when it ends, and each direction's lane count."""

    until_minute: int
    forward: int
    reverse: int

    @property
    def until(self) -> str:
        return f"{self.until_minute // 60:02}:{self.until_minute % 60:02}"


@dataclass(frozen=True)
class Corridor:
    """An air route with lanes stacked above each other. Forward runs from the first of `ends` to the second."""

    id: str
    ends: tuple[str, str]
    lanes: int
    throughput: float
    flush_slots: int
    initial: tuple[LaneStart, ...] = ()
    overrides: tuple[Override, ...] = ()
    blocks: tuple[Block, ...] = ()
    geometry: Geometry | None = None
    service: tuple[ServicePromise, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    former_ids: tuple[str, ...] = ()  # revisions approved under these are part of its record

    def __post_init__(self) -> None:
        require_range("lanes", self.lanes, 1, MAX_LANES)
        require_range("throughput", self.throughput, 0.01, MAX_QUANTITY)
        require_range("flush_slots", self.flush_slots, 1, MAX_SLOTS)
        if not all(name.strip() for name in (self.id, *self.ends)) or self.ends[0] == self.ends[1]:
            raise InputError("a corridor needs an id and two differently named ends")
        if not self.initial:
            object.__setattr__(self, "initial", (LaneStart(),) * self.lanes)
        if len(self.initial) != self.lanes:
            raise InputError(f"initial lists {len(self.initial)} states for {self.lanes} lanes")
        limits = [block.until_minute for block in self.blocks]
        if limits and (limits != sorted(set(limits)) or limits[-1] != 24 * 60):
            raise InputError("blocks must be in time order, and the last must run until 24:00")

    @property
    def title(self) -> str:
        return "–".join(self.ends)

    @property
    def all_ids(self) -> frozenset[str]:
        return frozenset((self.id, *self.former_ids))

    def with_lanes(self, lanes: int) -> Self:
        """Return a copy of the corridor with a different number of lanes.

        New lanes start idle. A whole-corridor closure grows or shrinks to match. Other overrides are kept, even if
        their lane is removed.
        """
        overrides: list[Override] = []
        for group in self.override_groups():
            is_closure = len(group) == self.lanes and group[0].state is State.CLOSED
            added = (replace(group[0], lane=lane, id=new_id()) for lane in range(self.lanes + 1, lanes + 1))
            overrides += (*group[:lanes], *added) if is_closure else group
        initial = (self.initial + (LaneStart(),) * lanes)[:lanes]
        return replace(self, lanes=lanes, initial=initial, overrides=tuple(overrides))

    def override_groups(self) -> list[tuple[Override, ...]]:
        """Return the overrides in groups: one group for each whole-corridor closure, and one for each other override."""
        closed: dict[tuple[int, int, str], dict[int, Override]] = {}
        for each in self.overrides:
            if each.state is State.CLOSED and each.lane <= self.lanes:
                closed.setdefault((each.start, each.end, each.reason), {}).setdefault(each.lane, each)
        closures = [
            tuple(lanes[n] for n in sorted(lanes)) for lanes in closed.values() if len(lanes) == self.lanes
        ]
        closure_of = {id(each): closure for closure in closures for each in closure}
        groups = (closure_of.get(id(each), (each,)) for each in self.overrides)
        return [group for group, each in zip(groups, self.overrides, strict=True) if group[0] is each]

    def group_of(self, override_id: str | None) -> tuple[Override, ...]:
        """Return the group from `override_groups` that contains the override with this id, or () if there is none."""
        return next((g for g in self.override_groups() if any(each.id == override_id for each in g)), ())

    def describe(self, state: State) -> str:
        return describe_state(state, self.ends)


def are_swapped(ends: tuple[str, str], others: tuple[str, str]) -> bool:
    """Return whether two pairs of a corridor's ends are in opposite order, even if one end was renamed."""
    return ends[0] == others[1] or ends[1] == others[0]


def describe_state(state: State, ends: tuple[str, str]) -> str:
    """Put a state in operators' words, such as "CC → SV"."""
    if state is State.FORWARD:
        return f"{ends[0]} → {ends[1]}"
    if state is State.REVERSE:
        return f"{ends[1]} → {ends[0]}"
    return state.value


def require_distinct(corridors: Iterable[Corridor]) -> None:
    for corridor_id, uses in Counter(name for corridor in corridors for name in corridor.all_ids).items():
        if uses > 1:
            raise InputError(f"{uses} corridors have the id '{corridor_id}'; give each its own")
