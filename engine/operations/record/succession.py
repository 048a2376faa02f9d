"""Works out which revision is in force in which corridor, and when, from the revisions' times and ids alone."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Protocol

from engine.core.intervals import DAWN, NEVER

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
    first: int = (
        0  # the revision that has it first. Any earlier tenure is that of a corridor that it branched from
    )
    latest: tuple[int, int] = (0, 0)  # the revision that has it last, and its place there
    merged_into: "Lineage | None" = None
    # The others that it takes over, each with the time from which it does.
    merged: dict["Lineage", datetime] = field(default_factory=dict)

    def parts(self, until: datetime = NEVER) -> list["Lineage"]:
        """Return this lineage, and then those that are merged into it before `until`."""
        return [self, *(each for each, since in self.merged.items() if since < until)]

    def nearest(self, moment: datetime) -> Tenure | None:
        """Return the corridor's own period in force that began last by `moment`, or else its first, or None."""
        begun = (each for each in reversed(self.tenures) if each.start <= moment)
        return next((each for each in chain(begun, self.tenures) if each.is_own), None)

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

    def __init__(self, terms: Iterable[Term] = ()) -> None:
        self.lineages: list[Lineage] = []
        # The revisions that changed an id, merged lineages or parted them.
        self.reshaped_by: set[int] = set()
        self._by_id: dict[str, Lineage] = {}
        self._terms: dict[int, Term] = {}
        # By revision and place: the corridor's own lineage, and then those merged into it.
        self._parts: dict[tuple[int, int], list[Lineage]] = {}
        for term in terms:
            self.add(term)

    def id_in(self, number: int, place: int) -> str:
        """Return the id of the corridor at this place among revision `number`'s corridors."""
        return self._terms[number].corridor_ids[place][0]

    def lineages_of(self, ids: Sequence[str], until: datetime = NEVER) -> list[Lineage]:
        """Return the history of the corridor with these ids, then that of each corridor merged into it before `until`."""
        named = [self._by_id[name] for name in ids if name in self._by_id]
        return list(dict.fromkeys(each for lineage in named for each in lineage.parts(until)))

    @cached_property
    def superseded_by(self) -> dict[int, int]:
        """Maps the number of each wholly or partly replaced revision to the number of the latest one that replaces it."""
        found = {}
        later: dict[tuple[Lineage, int], list[Term]] = defaultdict(list)  # by corridor and day, newest first
        for term in reversed(self._terms.values()):
            places = range(len(term.corridor_ids))
            lineages = [each for place in places for each in self._parts[term.number, place]]
            first, last = (int(moment.timestamp() // _SECONDS_A_DAY) for moment in (term.start, term.end))
            rivals = [later[lineage, day] for lineage in lineages for day in range(first, last + 1)]
            newest = (next((each.number for each in some if _covers(each, term)), 0) for some in rivals)
            if number := max(newest):
                found[term.number] = number
            for some in rivals:
                some.append(term)
        return found

    def heirs(self, number: int, corridor_id: str, since: datetime) -> dict[Lineage, datetime]:
        """Return the lineages that carry on a corridor of revision `number` after `since`, each with when it begins to.

        They are the corridor's own, and any that it merges with.
        """
        place = [ids[0] for ids in self._terms[number].corridor_ids].index(corridor_id)
        found = {self._parts[number, place][0]: DAWN}
        pending = list(found)
        while pending:
            lineage = pending.pop()
            for heir, start in self._partners(lineage, max(since, found[lineage])):
                start = max(start, found[lineage])
                if heir not in found or start < found[heir]:
                    found[heir] = start
                    pending.append(heir)
        return found

    def add(self, term: Term) -> None:
        """Add the next revision to the history of each of its corridors.

        A revision that ends before a merge begins leaves the merging corridors apart.
        """
        self._terms[term.number] = term
        owners = {place: self._carry_on(term, place) for place in self._in_order_of_claim(term)}
        for own in owners.values():
            if own.merged_into:  # it has been approved by itself again
                del own.merged_into.merged[own]
                own.merged_into = None
                self.reshaped_by.add(term.number)
        start, end = term.takes_effect, term.end
        for place, own in owners.items():
            self._parts[term.number, place] = parts = own.parts(end)
            for lineage in parts if start < end else ():
                lineage.give_to(Tenure(start, end, term.number, place, lineage is own))

    def _partners(self, lineage: Lineage, since: datetime) -> Iterator[tuple[Lineage, datetime]]:
        """Yield each lineage that is one corridor with this one at some time after `since`, and when that begins."""
        ahead = (each for each in lineage.tenures if each.end > since and each.number >= lineage.first)
        for own in ahead:
            for part in self._parts[own.number, own.place]:
                for each in part.tenures:
                    start, end = max(own.start, each.start), min(own.end, each.end)
                    if (each.number, each.place) == (own.number, own.place) and max(start, since) < end:
                        yield part, start

    def _in_order_of_claim(self, term: Term) -> list[int]:
        """Return the places of a revision's corridors, in the order in which they take up their pasts.

        Of two corridors with one past, the one with its newest id carries it on. The other reuses a former id.
        """
        names = [ids[0] for ids in term.corridor_ids]
        pasts = Counter(map(self._by_id.get, names))

        def rank(place: int) -> tuple[bool, bool]:
            past = self._by_id.get(names[place])
            if past is None or pasts[past] == 1:
                return past is None, False
            return False, self._newest_id(past) != names[place]

        return sorted(range(len(names)), key=rank)

    def _newest_id(self, lineage: Lineage) -> str:
        """Return a corridor's id in the revision that takes effect last, even if an older one resumes after that."""
        own = (each for each in lineage.tenures if each.is_own)
        last = max(own, key=lambda each: self._terms[each.number].takes_effect, default=None)
        return self.id_in(*((last.number, last.place) if last else lineage.latest))

    def _carry_on(self, term: Term, place: int) -> Lineage:
        ids, number = term.corridor_ids[place], term.number
        own, *others = self.lineages_of(ids, term.end) or [Lineage()]
        if own.latest[0] == number:  # two corridors of one revision have one past: the second branches off
            own, others = Lineage([each._replace(is_own=False) for each in own.tenures]), []
            self._by_id.pop(ids[0], Lineage()).ids.discard(ids[0])
        if not own.first:
            own.first = number
            self.lineages.append(own)
        if own.first == number or self.id_in(*own.latest) != ids[0] or not self._by_id.keys() >= set(ids):
            self.reshaped_by.add(number)
        own.latest = number, place
        for name in ids:
            self._by_id.setdefault(name, own).ids.add(name)
        for other in others:
            if other.latest[0] != number and term.takes_effect < own.merged.get(other, NEVER):
                if other.merged_into:
                    del other.merged_into.merged[other]
                other.merged_into, own.merged[other] = own, term.takes_effect
                self.reshaped_by.add(number)
        return own


def _covers(later: Term, term: Term) -> bool:
    """Return whether revision `later` takes over some of revision `term`'s time.

    If `term` was approved after its day was over, their whole horizons are compared.
    """
    starts = (later.start, term.start) if term.is_rehearsal else (later.takes_effect, term.takes_effect)
    return max(starts) < min(later.end, term.end)
