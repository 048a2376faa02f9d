"""Works out which revision is in force in which corridor, and when, from the revisions' times and ids alone."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import NamedTuple, Protocol

_SECONDS_A_DAY = 86_400


class Term(Protocol):
    """What `Succession` needs to know of a revision: its number, its times, and each corridor's id and former ids."""

    @property
    def number(self) -> int: ...
    @property
    def start(self) -> datetime: ...
    @property
    def end(self) -> datetime: ...
    @property
    def takes_effect(self) -> datetime: ...
    @property
    def is_rehearsal(self) -> bool: ...
    @property
    def corridor_ids(self) -> tuple[tuple[str, ...], ...]: ...


class Tenure(NamedTuple):
    """A period in which one revision is in force in one corridor, identified by revision number and corridor index."""

    start: datetime
    end: datetime
    number: int
    place: int  # of the corridor among the revision's
    is_own: bool  # if not, this is the corridor that the lineage was merged into


@dataclass(eq=False)
class Lineage:
    """One corridor's history through all its renames. A corridor that is merged into another keeps its own lineage."""

    tenures: list[Tenure] = field(default_factory=list)  # in time order, with no overlap
    ids: set[str] = field(default_factory=set)
    latest: tuple[int, int] = (0, 0)  # the revision that has it last, and its place there
    merged_into: "Lineage | None" = None
    merged: list["Lineage"] = field(default_factory=list)  # the others that it has taken over

    def give_to(self, new: Tenure) -> None:
        """Insert a revision's period in force into the corridor's history, overwriting the periods that it overlaps.

        An older period that extends past the new one resumes afterwards.
        """
        tenures = self.tenures
        first = bisect_right(tenures, new.start, key=lambda each: each.end)
        last = bisect_left(tenures, new.end, key=lambda each: each.start)
        covered = tenures[first:last]
        before = [each._replace(end=new.start) for each in covered[:1] if each.start < new.start]
        after = [each._replace(start=new.end) for each in covered[-1:] if each.end > new.end]
        tenures[first:last] = [*before, new, *after]


class Succession:
    """Works out each corridor's history from a series of revisions. Where revisions overlap, the latest is in force."""

    def __init__(self, terms: Iterable[Term]) -> None:
        self.lineages: list[Lineage] = []
        # The revisions that brought in an id, merged lineages or parted them.
        self.reshaped_by: set[int] = set()
        self._by_id: dict[str, Lineage] = {}
        self._terms = [(term, self._add(term)) for term in terms]

    def lineages_of(self, ids: Sequence[str]) -> list[Lineage]:
        """Return the history of the corridor with these ids, then the history of each corridor merged into it."""
        named = [self._by_id[name] for name in ids if name in self._by_id]
        return list(dict.fromkeys(each for lineage in named for each in (lineage, *lineage.merged)))

    @cached_property
    def superseded_by(self) -> dict[int, int]:
        """Maps the number of each wholly or partly replaced revision to the number of the latest one that replaces it."""
        found = {}
        later: dict[tuple[Lineage, int], list[Term]] = defaultdict(list)  # by corridor and day, newest first
        for term, lineages in reversed(self._terms):
            first, last = (int(moment.timestamp() // _SECONDS_A_DAY) for moment in (term.start, term.end))
            rivals = [later[lineage, day] for lineage in lineages for day in range(first, last + 1)]
            newest = (next((each.number for each in some if _covers(each, term)), 0) for some in rivals)
            if number := max(newest):
                found[term.number] = number
            for some in rivals:
                some.append(term)
        return found

    def _add(self, term: Term) -> list[Lineage]:
        """Add the next revision to the history of each of its corridors, and return the histories affected."""
        corridors = sorted(enumerate(term.corridor_ids), key=lambda each: each[1][0] not in self._by_id)
        owners = {place: self._carry_on(ids, term.number, place) for place, ids in corridors}
        for own in owners.values():
            if own.merged_into:  # it has been approved by itself again
                own.merged_into.merged.remove(own)
                own.merged_into = None
                self.reshaped_by.add(term.number)
        start, end, lineages = term.takes_effect, term.end, []
        for place, own in owners.items():
            for lineage in (own, *own.merged):
                lineages.append(lineage)
                if start < end:
                    lineage.give_to(Tenure(start, end, term.number, place, lineage is own))
        return lineages

    def _carry_on(self, ids: tuple[str, ...], number: int, place: int) -> Lineage:
        own, *others = self.lineages_of(ids) or [Lineage()]
        if own.latest[0] == number:  # two corridors of one revision have one past: the second branches off
            own, others = Lineage([each._replace(is_own=False) for each in own.tenures]), []
            self._by_id.pop(ids[0], Lineage()).ids.discard(ids[0])
        if not own.latest[0]:
            self.lineages.append(own)
        own.latest = number, place
        if not self._by_id.keys() >= set(ids):
            self.reshaped_by.add(number)
        for name in ids:
            self._by_id.setdefault(name, own).ids.add(name)
        for other in others:
            if other.merged_into is not own and other.latest[0] != number:
                if other.merged_into:
                    other.merged_into.merged.remove(other)
                other.merged_into = own
                own.merged.append(other)
                self.reshaped_by.add(number)
        return own


def _covers(later: Term, term: Term) -> bool:
    """Return whether revision `later` takes over some of revision `term`'s time.

    If `term` was approved after its day was over, their whole horizons are compared.
    """
    start = later.start if term.is_rehearsal else later.takes_effect
    return max(start, term.start) < min(later.end, term.end)
