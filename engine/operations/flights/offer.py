"""Works out the entries (a lane and a time) at which open lanes can admit aircraft, and numbers them by time.

A lane's k-th entry comes when its capacity, summed since the lane opened, reaches k aircraft. Each plan has its own
entries, which are available only while the plan is in force and the lane is not held.

Within a slot all open lanes have the same throughput, so they take turns in a fixed order. An entry is therefore
computed from its number and never stored in a list, however high the throughput. Capacity is counted in integer
ticks, so that ties and the ends of intervals are exact.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from engine.core.corridor import are_swapped
from engine.core.plan import CorridorPlan
from engine.core.states import Direction
from engine.operations.flights.model import Entry, Instant, instant_of, span_of
from engine.operations.flights.openings import Openings, level_of

_FINEST = 10**7  # the largest denominator of a throughput; it turns 4.199999999999999 back into 21/5


class _Grid:
    """A lane's capacity in each slot of one plan, in integer ticks (fractions of an aircraft) so that sums are exact."""

    def __init__(self, plan: CorridorPlan) -> None:
        self.plan, self.slots = plan, span_of(plan.problem.horizon)
        throughputs = plan.problem.throughput_by_slot.tolist()
        exact = {each: Fraction(each).limit_denominator(_FINEST) for each in set(throughputs)}
        self.ticks_an_entry = unit = math.lcm(*(each.denominator for each in exact.values()))
        ticks = {each: int(fraction * unit) for each, fraction in exact.items()}
        self.ticks = [ticks[each] for each in throughputs]  # in each slot
        self._before = [0, *accumulate(self.ticks)]
        # The least time between two entries of a lane. After a flush it is empty, however low the throughput.
        headway = self.slots.step * unit // max(1, *self.ticks)
        self.spacing = min(headway, self.slots.step * plan.corridor.flush_slots)

    def phases(self, lane: int, start: Instant, end: Instant) -> Iterator[tuple[int, int]]:
        """Yield (slot, phase) for each slot in which a lane is open from `start` to `end`.

        The phase is the capacity, in ticks, that must build up in the slot before the lane admits its next aircraft.
        """
        first, last = ((at - self.slots.start) // self.slots.step for at in (start, end - 1))
        row = self.plan.schedule.rows[lane - 1]
        began = len(row[:first].rstrip(row[first]))
        for slot in range(first, last + 1):
            yield slot, (self._before[began] - self._before[slot]) % self.ticks_an_entry


class _Piece(NamedTuple):
    """A slot, or a part of a slot, throughout which the same lanes are open."""

    start: Instant
    end: Instant
    grid: _Grid
    slot_start: Instant
    ticks: int
    phases: tuple[int, ...]  # for each open lane, the ticks until its first entry of the slot; rising
    lanes: tuple[int, ...]  # in the same order, the lowest first among equals

    def count_before(self, instant: Instant) -> int:
        """Return how many aircraft these open lanes can admit between the start of the slot and `instant`."""
        tick = -((self.slot_start - instant) * self.ticks // self.grid.slots.step)
        rounds, rest = divmod(tick, self.grid.ticks_an_entry)
        return rounds * len(self.lanes) + bisect_left(self.phases, rest)


class OfferedEntries:
    """Every lane and time at which an aircraft can enter in one direction, numbered from 0 by time and then lane."""

    def __init__(self, openings: Openings, direction: Direction) -> None:
        self._openings = openings
        self._grids = {id(span.plan): _Grid(span.plan) for span in openings.spans}
        self._pieces = sorted(self._cut_into_pieces(direction), key=lambda piece: piece.start)
        self._ends = [piece.end for piece in self._pieces]
        self._first = [0]  # the number of each piece's first entry
        self._origins = []  # and of its slot's first entry, had its lanes been open for the whole slot
        for piece in self._pieces:
            self._origins.append(self._first[-1] - piece.count_before(piece.start))
            self._first.append(self._origins[-1] + piece.count_before(piece.end))
        self.reach = max((grid.spacing for grid in self._grids.values()), default=0)
        self._seams = [
            after.start for before, after in pairwise(self._pieces) if before.grid is not after.grid
        ]

    def __len__(self) -> int:
        return self._first[-1]

    def entry(self, number: int) -> Entry:
        """Return the lane and entry time with this sequence number. The time is rounded down to the microsecond."""
        index = bisect_right(self._first, number) - 1
        _, _, grid, slot_start, ticks, phases, lanes = self._pieces[index]
        rounds, turn = divmod(number - self._origins[index], len(lanes))
        tick = rounds * grid.ticks_an_entry + phases[turn]
        return Entry(lanes[turn], slot_start + tick * grid.slots.step // ticks)

    def first_from(self, instant: Instant) -> int:
        """Return the sequence number of the first lane entry at or after `instant`, or `len(self)` if there is none."""
        index = bisect_right(self._ends, instant)
        if index == len(self._pieces) or instant <= self._pieces[index].start:
            return self._first[index]
        return self._origins[index] + self._pieces[index].count_before(instant)

    def number_of(self, entry: Entry) -> int | None:
        """Return the sequence number of a lane and entry time, or None if the lane admits no aircraft at that time."""
        index = bisect_right(self._ends, entry.at)
        if index < len(self._pieces) and entry.lane in self._pieces[index].lanes:
            return next(iter(self._in_lane(index, entry.lane, entry.at, entry.at + 1)), None)
        return None

    def is_open_between(self, first: Instant, last: Instant) -> bool:
        index = bisect_right(self._ends, first)
        return index < len(self._pieces) and self._pieces[index].start <= last

    def is_near_a_seam(self, instant: Instant) -> bool:
        """Return whether an aircraft entering at `instant` could be too close to one from the previous or next plan."""
        index = bisect_right(self._seams, instant - self.reach)
        return index < len(self._seams) and self._seams[index] < instant + self.reach

    def too_close_to(self, entry: Entry) -> Iterator[int]:
        """Yield the sequence numbers of the lane entries at the same height as `entry` and too close to it in time."""
        return self._around(entry, self._grids.get(id(self._openings.plan_at(entry.at))))

    def too_close_behind_others(self) -> Iterator[int]:
        """Yield the sequence numbers of the entries too close behind the last one offered in air that is taken over.

        Another list of flights has that entry to give, before or after these are given, so it always counts as flown.
        """
        for each in self._openings.before:
            assert each.direction is not None
            theirs = OfferedEntries(Openings(each.corridor.ends, (each.span,), (each,), 0), each.direction)
            if theirs:
                yield from self._around(theirs.entry(len(theirs) - 1), theirs._grids[id(each.span.plan)])

    def _around(self, entry: Entry, own: _Grid | None) -> Iterator[int]:
        reach = max(self.reach, own.spacing if own else 0)
        for index in range(bisect_right(self._ends, entry.at - reach), len(self._pieces)):
            piece = self._pieces[index]
            if piece.start >= entry.at + reach:
                break
            grid = own or piece.grid
            gap = max(grid.spacing, piece.grid.spacing)
            for lane in piece.lanes:
                if level_of(piece.grid.plan, lane) == level_of(grid.plan, entry.lane):
                    yield from self._in_lane(index, lane, entry.at - gap + 1, entry.at + gap)

    def _in_lane(self, index: int, lane: int, start: Instant, end: Instant) -> range:
        """Return the sequence numbers of one lane's entries from `start` up to `end`, within `self._pieces[index]`."""
        piece = self._pieces[index]
        first, stop = piece.count_before(max(start, piece.start)), piece.count_before(min(end, piece.end))
        first += (piece.lanes.index(lane) - first) % len(piece.lanes)
        return range(self._origins[index] + first, self._origins[index] + stop, len(piece.lanes))

    def _cut_into_pieces(self, direction: Direction) -> Iterator[_Piece]:
        ends = self._openings.ends
        by_slot: dict[tuple[_Grid, int], list[tuple[int, int, Instant, Instant]]] = defaultdict(list)
        wanted = {  # the state that is open in this direction, by each plan's own ends
            key: (direction.opposite if are_swapped(grid.plan.corridor.ends, ends) else direction).state
            for key, grid in self._grids.items()
        }
        for each in self._openings.intervals:
            if each.state is wanted[id(each.span.plan)]:
                grid = self._grids[id(each.span.plan)]
                opens = instant_of(each.start)
                stops = instant_of(each.end)
                for slot, phase in grid.phases(each.lane, opens, stops):
                    start = grid.slots[slot]
                    end = min(stops, start + grid.slots.step)
                    by_slot[grid, slot].append((phase, each.lane, max(opens, start), end))
        for (grid, slot), parts in by_slot.items():
            for start, end in pairwise(sorted({edge for part in parts for edge in part[2:]})):
                if turns := sorted(
                    (phase, lane) for phase, lane, since, until in parts if since <= start < until
                ):
                    phases, lanes = zip(*turns, strict=True)
                    yield _Piece(start, end, grid, grid.slots[slot], grid.ticks[slot], phases, lanes)
