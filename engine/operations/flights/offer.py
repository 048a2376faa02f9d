"""The entries that a plan offers in one direction, numbered in the order in which flights take them.

Entry k of a stretch is the instant at which the lane's capacity since the stretch began reaches k. Within a
slot every open lane has the same throughput, so the lanes take turns in a fixed order, and an entry follows
from its number by arithmetic. No entry is ever listed, which lets throughput be as large as it likes.
Capacity is counted in whole ticks, so that ties and the ends of stretches are exact.
"""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction
from typing import NamedTuple

from engine.core.plan import CorridorPlan
from engine.operations.flights.model import Entry, Instant, span_of

_FINEST = 10**7  # the largest denominator of a throughput; it turns 4.199999999999999 back into 21/5


class _Slot(NamedTuple):
    ticks: int  # the capacity of one lane over the slot
    phases: tuple[int, ...]  # for each open lane, the ticks until its next entry; in rising order
    lanes: tuple[int, ...]  # in the same order, the lowest first among equals


class OfferedEntries:
    """Entries count from 0 by time, then by lane. `len` is how many there are."""

    def __init__(self, plan: CorridorPlan, way: int) -> None:
        self._starts = span_of(plan.problem.horizon)
        throughputs = plan.problem.throughput_by_slot.tolist()
        exact = {each: Fraction(each).limit_denominator(_FINEST) for each in set(throughputs)}
        self._ticks_an_entry = unit = math.lcm(*(each.denominator for each in exact.values()))
        self._slots: list[_Slot] = []
        self._first = [0]  # the number of each slot's first entry
        due: dict[int, int] = {}
        for throughput, is_open in zip(throughputs, plan.schedule.is_open()[way].T.tolist(), strict=True):
            due = {lane: due.get(lane, 0) for lane, opened in enumerate(is_open, start=1) if opened}
            lanes = tuple(sorted(due, key=due.__getitem__))
            slot = _Slot(int(exact[throughput] * unit), tuple(due[lane] for lane in lanes), lanes)
            self._slots.append(slot)
            self._first.append(self._first[-1] + self._count_before(slot, slot.ticks))
            due = {lane: (phase - slot.ticks) % unit for lane, phase in due.items()}

    def __len__(self) -> int:
        return self._first[-1]

    def entry(self, number: int) -> Entry:
        """Its time is rounded down to the microsecond."""
        index = bisect_right(self._first, number) - 1
        slot = self._slots[index]
        rounds, turn = divmod(number - self._first[index], len(slot.lanes))
        tick = rounds * self._ticks_an_entry + slot.phases[turn]
        return Entry(slot.lanes[turn], self._starts[index] + tick * self._starts.step // slot.ticks)

    def first_from(self, instant: Instant) -> int:
        """The number of the first entry at or after an instant; `len` if there is none."""
        index, offset = divmod(instant - self._starts.start, self._starts.step)
        if not 0 <= index < len(self._slots):
            return 0 if index < 0 else len(self)
        slot = self._slots[index]
        return self._first[index] + self._count_before(slot, -(-offset * slot.ticks // self._starts.step))

    def first_in_lane(self, entry: Entry) -> int | None:
        """The first entry of that lane at or after that time, within the stretch that is open then."""
        number = self.first_from(entry.at)
        index = max(0, (entry.at - self._starts.start) // self._starts.step)
        while index < len(self._slots) and entry.lane in (lanes := self._slots[index].lanes):
            number += (self._first[index] + lanes.index(entry.lane) - number) % len(lanes)
            index += 1
            if number < self._first[index]:
                return number
            number = self._first[index]
        return None

    def number_of(self, entry: Entry) -> int | None:
        """None if it is not on offer."""
        number = self.first_in_lane(entry)
        return number if number is not None and self.entry(number) == entry else None

    def is_open_between(self, first: Instant, last: Instant) -> bool:
        start, end = (max(0, (each - self._starts.start) // self._starts.step) for each in (first, last))
        return any(slot.lanes for slot in self._slots[start : end + 1])

    def _count_before(self, slot: _Slot, tick: int) -> int:
        rounds, rest = divmod(tick, self._ticks_an_entry)
        return rounds * len(slot.lanes) + bisect_left(slot.phases, rest)
