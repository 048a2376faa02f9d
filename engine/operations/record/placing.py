"""Finds the air of a corridor that has no geometry in some revision: the last that it had, or the first it gains."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from engine.core.corridor import Corridor
from engine.operations.record.succession import Lineage, Succession, Term


def lending_rank(lender: Term, at: datetime, number: int) -> tuple[int, float, int]:
    """Rank a revision with geometry as the one that places revision `number`, which takes effect `at` with none.

    Highest is the one in force last before that time, then the first afterwards, and then the newest of the earlier
    revisions that never came into force. A rank that starts with 0 must not be used.
    """
    if lender.takes_effect == lender.end:
        return int(lender.number < number), 0, lender.number
    if (lender.takes_effect, lender.number) < (at, number):
        return 3, min(lender.end, at).timestamp(), lender.number
    return 2, -lender.takes_effect.timestamp(), lender.number


class _Lender(NamedTuple):
    """A revision, and one of its corridors that has geometry."""

    revision: Term
    corridor: Corridor


class Placing:
    """Follows each corridor's geometry through a series of revisions, each given with its corridors, oldest first."""

    def __init__(self, revisions: Iterable[tuple[Term, list[Corridor]]]) -> None:
        self._succession = Succession()
        self._lenders: dict[Lineage, list[_Lender]] = defaultdict(list)
        self._lineages: dict[
            tuple[int, str], list[Lineage]
        ] = {}  # the corridor's own, then any merged into it
        for revision, corridors in revisions:
            self._succession.add(revision)
            for corridor in corridors:
                self._add(revision, corridor)

    def placed(self, corridor: Corridor, at: datetime, number: int) -> Corridor:
        """Return a corridor that lacks geometry with the geometry of its air, or unchanged if that is not known.

        The corridor takes effect `at` in revision `number`, which may be one that is yet to be approved.
        """
        lineages = self._lineages.get((number, corridor.id)) or self._succession.lineages_of(
            (corridor.id, *corridor.former_ids)
        )
        ranked = {
            (rank[0], -place, rank): each.corridor
            for place, lineage in enumerate(lineages)
            for each in self._lenders[lineage]
            if (rank := lending_rank(each.revision, at, number))[0]
            and (place == 0 or each.revision.number < number)
        }
        return with_geometry_of(ranked[max(ranked)], corridor) if ranked else corridor

    def _add(self, revision: Term, corridor: Corridor) -> None:
        own, *others = self._succession.lineages_of((corridor.id, *corridor.former_ids))
        self._lineages[revision.number, corridor.id] = [own, *own.merged]
        for parent in others if own.first == revision.number else ():  # it has branched off
            self._lenders[own] += [each for each in self._lenders[parent] if each.revision is not revision]
        if corridor.geometry:
            self._lenders[own].append(_Lender(revision, corridor))


def with_geometry_of(lender: Corridor, corridor: Corridor) -> Corridor:
    """Return a corridor with another's geometry, turned round if the names of their ends are."""
    assert lender.geometry is not None
    line = lender.geometry.centreline
    is_turned = corridor.ends[0] == lender.ends[1] or corridor.ends[1] == lender.ends[0]
    return replace(corridor, geometry=replace(lender.geometry, centreline=line[::-1] if is_turned else line))
