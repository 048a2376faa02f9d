"""What the operator has been told is stored, and what the manual says follows from it. It shares nothing with the engine.

A *line* is one corridor through all its renames. It is known by a number, because ids change and are used again.
"""

import math
from copy import copy
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, takewhile
from typing import NamedTuple

from tests.simulation.air import overlap
from tests.simulation.plans import SLOT, Corridor, Plan

EVERY_LANE = frozenset(
    range(1, 5)
)  # one more than any corridor has, so only a release of the whole lifts them all


@dataclass(frozen=True, eq=False)
class Approved:
    """One corridor of one revision."""

    revision: int
    plan: Plan
    corridor: Corridor
    at: float  # by the clock of its approval
    effect: float
    line: int
    lines: frozenset[int]  # its own, and those merged into it
    split_from: frozenset[int]

    def letter(self, lane, time):
        rows = self.corridor.rows
        return rows[lane - 1][int(time - self.plan.start) // SLOT] if lane <= len(rows) else "."

    def __str__(self):
        return f"{self.corridor.id} (revision {self.revision})"


class Term(NamedTuple):
    """A time for which one corridor of a revision is in force."""

    start: float
    end: float
    approved: Approved


class Hold(NamedTuple):
    """A hold that still stands on `lanes` of the corridor that it named."""

    number: int | None
    reason: str
    dated: float  # by the clock that gave it
    since: float  # by the clock that reads it
    named: Approved
    placed: Approved | None  # whose geometry gave the lanes their air at the time
    lanes: frozenset[int]
    is_on_every_lane: bool


class Logbook:
    """The revisions, holds and flights of one workspace. Attributes are replaced, never changed in place."""

    def __init__(self):
        self.approved, self.terms, self.holds = (), (), ()
        self.flights = {}  # by name, each row as it was last stored
        self.last_stored = -math.inf  # the latest time on the clock at which anything was stored
        self._lines = {}  # by id, present or former

    def copy(self):
        return copy(self)

    def read_at(self, clock):
        """Return the logbook on this clock: a hold that is dated later stands from now all the same."""
        book = copy(self)
        book.holds = tuple(each._replace(since=min(each.since, clock)) for each in self.holds)
        return book

    @property
    def revisions(self):
        return self.approved[-1].revision if self.approved else 0

    def approve(self, plan, at, effect):
        number, own = self.revisions + 1, self._lines_of(plan)
        known, added = dict(self._lines), []
        for corridor in plan.corridors:
            line = own[corridor.id]
            former = {known[name] for name in corridor.former_ids if name in known} - {line}
            lines = {line, *former}.union(
                *(self._merged_into(each, plan.end) for each in (line, *(former - set(own.values()))))
            )
            lines -= set(own.values()) - {line}
            is_new = all(each.line != line for each in self.approved)
            split_from = frozenset(former - lines if is_new else ())
            added.append(Approved(number, plan, corridor, at, effect, line, frozenset(lines), split_from))
            self._lines = dict.fromkeys(corridor.former_ids, line) | self._lines | {corridor.id: line}
        self.approved += tuple(added)
        self.terms = tuple(sorted(self._lay_out(), key=lambda term: term.start))

    def line_of(self, corridor_id):
        return self._lines.get(corridor_id)

    def present(self, line, time):
        """Return the corridor that is in force on a line, or else the last one begun, or else the first to come."""
        own = [term for term in self.terms if term.approved.line == line]
        if not own:
            return next(each for each in reversed(self.approved) if each.line == line)
        return next((term for term in reversed(own) if term.start <= time), own[0]).approved

    def is_in_force(self, approved, time):
        return any(each is approved and start <= time < end for start, end, each in self.terms)

    def called(self, ids, time):
        """Return the corridor that each of a folder's ids stands for at `time`, leaving out ids that are wrong.

        A corridor goes by its present id. One that `gives_way` may go by its latest id instead.
        """
        present = sorted(
            self._all_present(time),
            key=lambda each: (
                not self.is_in_force(each, time),
                self._is_absorbed(each, time),
                each.effect > time,
            ),
        )
        found = {}
        for name in (each for each in ids if all(each != other.corridor.id for other in present)):
            if (line := self.line_of(name)) is not None and self.gives_way(
                own := self.present(line, time), time
            ):
                found[name] = own
        for each in present:
            if each.corridor.id in ids and each not in found.values():
                found.setdefault(each.corridor.id, each)
        return found

    def gives_way(self, approved, time):
        """Return whether a corridor is not in force at `time`, and another has the same id then."""
        own = self.present(approved.line, time)
        is_shared = sum(each.corridor.id == own.corridor.id for each in self._all_present(time)) > 1
        return is_shared and not self.is_in_force(own, time)

    def placed(self, approved):
        """Return the corridor whose geometry `approved` flies by, or None if there is none.

        That is its own, or the last in force before it, or the first that it gains, or one that was only approved.
        """
        if approved.corridor.place:
            return approved
        lines = approved.lines | approved.split_from
        terms = [term for term in self.terms if term.approved.line in lines]
        before = [each for start, _, each in reversed(terms) if start < approved.effect]
        after = [each for start, _, each in terms if start >= approved.effect and each.line == approved.line]
        unflown = [
            each
            for each in reversed(self.approved)
            if each.line in lines and each.revision < approved.revision
        ]
        before = [each for each in before if each.line == approved.line or each.revision < approved.revision]
        before.sort(key=lambda each: each.line != approved.line)
        return next((each for each in (*before, *after, *unflown) if each.corridor.place), None)

    def hold(self, named, lanes, reason, time, number):
        """Add a hold. Between two revisions that put the corridor in different places, it holds both."""
        ahead = [each for _, end, each in self.terms if end > time and each.line == named.line]
        places = [(own := self.placed(each)) and own.corridor.place for each in (named, *ahead[:1])]
        for each in (named, ahead[0]) if places[-1] != places[0] else (named,):
            lanes, is_every = frozenset(lanes), lanes == EVERY_LANE
            self.holds += (Hold(number, reason, time, time, each, self.placed(each), lanes, is_every),)

    def lift(self, lanes_to_lift, time):
        """Lift from each hold the lanes that `lanes_to_lift(hold)` returns.

        A hold on every lane ends once all that is left of it is lanes that no corridor has, then or later.
        """
        ahead = [(each, time) for each in self._all_present(time)]
        ahead += [(each, max(start, time)) for start, end, each in self.terms if end > time]

        def is_spent(hold):
            in_use = (
                self.closing(hold, each, lane, at) for each, at in ahead for lane in each.corridor.lanes
            )
            return not hold.lanes or (hold.is_on_every_lane and not any(in_use))

        left = ((hold, hold._replace(lanes=hold.lanes - lanes_to_lift(hold))) for hold in self.holds)
        self.holds = tuple(after for before, after in left if after == before or not is_spent(after))

    def closing(self, hold, approved, lane, time):
        """Return the lanes of a hold that close a lane at `time`, by their number or by their air."""
        follows = self.follows(hold, approved, time)
        found = {lane} & hold.lanes if follows else set()
        own, held = self.placed(approved), hold.placed or self.placed(hold.named)
        if own and held and lane in approved.corridor.lanes:
            shares_air = partial(overlap, own.corridor.place.air(lane), may_be_hub=not follows)
            found |= {each for each in hold.named.corridor.lanes if shares_air(held.corridor.place.air(each))}
        return found & hold.lanes

    def follows(self, hold, approved, time):
        """Return whether a hold's lane numbers have passed to a corridor by `time`, by renames or merges."""
        lines = {hold.named.line}
        for start, end, each in self.terms:
            if len(each.lines) > 1 and start <= max(time, hold.dated) and hold.since < end:
                merged = {line for line in each.lines if self._on_top(line, start) is each}
                lines |= merged if merged & lines else set()
        return approved.line in lines

    def _all_present(self, time):
        return [self.present(line, time) for line in sorted({each.line for each in self.approved})]

    def _lines_of(self, plan):
        """Return each corridor's line, by id. Of two with one past, the one that was not renamed away carries it on."""

        def has_given_way(corridor):
            if (line := self._lines.get(corridor.id)) is None:
                return True, False
            flown = (each for _, _, each in self.terms if each.line == line)
            newest = max(flown, key=lambda each: each.effect, default=self._latest(line))
            return False, newest.corridor.id != corridor.id

        own = {}
        for corridor in sorted(plan.corridors, key=has_given_way):
            line = next(
                (self._lines[n] for n in (corridor.id, *corridor.former_ids) if n in self._lines), None
            )
            is_new = line is None or line in own.values()
            own[corridor.id] = len(self.approved) + len(own) if is_new else line
        return own

    def _is_absorbed(self, approved, time):
        """Return whether a corridor is merged into another, and its own last flush is over."""
        own = (term for term in self.terms if term.approved.line == approved.line)
        is_empty = all(end + each.corridor.flush_slots * SLOT <= time for _, end, each in own)
        return is_empty and self._latest(approved.line).line != approved.line

    def _latest(self, line):
        return next(each for each in reversed(self.approved) if line in each.lines)

    def _merged_into(self, line, until):
        """Return the lines that `line` has taken over by `until`. A merge that begins later does not count."""

        def has_begun(other):
            since = (each for each in reversed(self.approved) if other in each.lines)
            return any(each.effect < until for each in takewhile(lambda each: each.line == line, since))

        return set(filter(has_begun, {each.line for each in self.approved}))

    def _on_top(self, line, time):
        covering = (e for e in reversed(self.approved) if line in e.lines and e.effect <= time < e.plan.end)
        return next(covering, None)

    def _lay_out(self):
        """Yield the times for which each corridor of each revision is in force: where no later one has its line."""
        for each in self.approved:
            later = [e for e in self.approved if e.revision >= each.revision and e.lines & each.lines]
            for start, end in pairwise(sorted({edge for e in later for edge in (e.effect, e.plan.end)})):
                if self._on_top(each.line, start) is each:
                    yield Term(start, end, each)
