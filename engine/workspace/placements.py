"""Finds the revisions whose geometry places corridors that have none, without reading every plan."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import partial

from engine.operations.record.model import ApprovedPlan
from engine.operations.record.placing import lending_rank
from engine.workspace.database import Database
from engine.workspace.listing import Listing, bearing_on, renamed_ids
from engine.workspace.tables import PLACED_CORRIDORS


class Placements:
    """Knows which corridors have geometry in each revision. Before format 4, that takes one search of the plans."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._latest = 0
        self._groups: list[tuple[set[str], list[Listing]]] = []

    def lenders(self, plans: Iterable[ApprovedPlan], listings: Sequence[Listing], now: datetime) -> set[int]:
        """Return the numbers of the revisions that may give their air to these revisions' corridors with no geometry.

        They include those that would give it to a draft of such a corridor, approved `now`.
        """
        unplaced = {
            (ids, *when)
            for plan in plans
            if (
                ids := frozenset(
                    each.corridor.id for each in plan.plan.corridors if not each.corridor.geometry
                )
            )
            for when in ((plan.takes_effect, plan.number), (now, listings[-1].number + 1))
        }
        if not unplaced:
            return set()
        if self._latest != listings[-1].number:
            self._groups, self._latest = self._read(listings), listings[-1].number
        renamed, lenders = renamed_ids(listings), set[Listing]()
        for ids, at, number in unplaced:
            related = ids | renamed if ids & renamed else ids
            rank = partial(_rank_on_paper, at=at, number=number)
            lenders.update(max(group, key=rank) for placed, group in self._groups if placed & related)
        # Which geometry was really in force depends on what replaced these, and on what they replaced.
        around = (bearing_on(listings, each.takes_effect, each.end) for each in lenders)
        return {each.number for each in lenders}.union(*around)

    def _read(self, listings: Sequence[Listing]) -> list[tuple[set[str], list[Listing]]]:
        """Group the revisions that have the same corridors, and give each group with the ids that have geometry."""
        query = "SELECT * FROM placements" if self._database.is_at_least(4) else PLACED_CORRIDORS
        placed, groups = dict(self._database.rows(query)), defaultdict(list)
        for each in listings:
            groups[placed.get(each.number, "[]"), each.corridors].append(each)
        with self._database.decoding("its revisions"):
            return [(set(json.loads(ids)), group) for (ids, _), group in groups.items()]


def _rank_on_paper(lender: Listing, at: datetime, number: int) -> tuple[int, float, int]:
    return lending_rank(lender.number, [(lender.takes_effect, lender.end)], at, number)
