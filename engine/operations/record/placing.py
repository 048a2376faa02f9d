"""Finds the air of a corridor that has no geometry in some revision: the last that it had, or the first it gains."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from engine.core.corridor import Corridor, are_swapped
from engine.operations.record.succession import Lineage, Succession, Term


def lending_rank(
    lender: int, periods: Iterable[tuple[datetime, datetime]], at: datetime, number: int
) -> tuple[int, float, int]:
    """Rank revision `lender`, in force for `periods`, as the one to place revision `number`, which takes effect `at`.

    Highest is the one in force last before that time, then the first afterwards, and then the newest of the earlier
    revisions that never came into force. A rank that starts with 0 must not be used.
    """
    ranks = (
        (3, min(end, at).timestamp(), lender) if start < at else (2, -start.timestamp(), lender)
        for start, end in periods
        if start < end
    )
    return max(ranks, default=(int(lender < number), 0, lender))


class Placing:
    """Follows each corridor's geometry through a series of revisions, each given with its corridors, oldest first."""

    def __init__(self, revisions: Iterable[tuple[Term, list[Corridor]]]) -> None:
        self._succession = Succession()
        # By revision number, a corridor as it is in each revision that gives it geometry.
        self._lenders: dict[Lineage, dict[int, Corridor]] = defaultdict(dict)
        # By revision number and id: the corridor's own lineage, then any merged into it.
        self._lineages: dict[tuple[int, str], list[Lineage]] = {}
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
        ranked = {}
        for place, lineage in enumerate(lineages):
            for lender, shape in self._lenders[lineage].items():
                periods = ((each.start, each.end) for each in lineage.tenures if each.number == lender)
                rank = lending_rank(lender, periods, at, number)
                if rank[0] and (place == 0 or lender < number):
                    ranked[rank[0], -place, rank] = shape
        return with_geometry_of(ranked[max(ranked)], corridor) if ranked else corridor

    def _add(self, revision: Term, corridor: Corridor) -> None:
        own, *others = self._succession.lineages_of((corridor.id, *corridor.former_ids))
        self._lineages[revision.number, corridor.id] = own.parts(revision.end)
        for parent in others[:1] if own.first == revision.number else ():  # it has branched off
            self._lenders[own] |= {
                key: each for key, each in self._lenders[parent].items() if key < own.first
            }
        if corridor.geometry:
            self._lenders[own][revision.number] = corridor


def with_geometry_of(lender: Corridor, corridor: Corridor) -> Corridor:
    """Return a corridor with another's geometry, turned round if the names of their ends are."""
    assert lender.geometry is not None
    line = lender.geometry.centreline
    is_turned = are_swapped(corridor.ends, lender.ends)
    return replace(corridor, geometry=replace(lender.geometry, centreline=line[::-1] if is_turned else line))
