"""Derives the ids in exported files, so that they stay the same across revisions and when a corridor is renamed."""

import hashlib
import json
from collections.abc import Iterable
from itertools import groupby
from uuid import UUID

from engine.core.corridor import Corridor
from engine.operations.record.model import RecordInterval
from engine.operations.record.succession import Succession, Term


def stable_id(*parts: str | float) -> UUID:
    """Derive a UUID by hashing the parts. It is marked as version 4, the only kind that NASA's schema accepts."""
    return UUID(bytes=hashlib.sha256(json.dumps(parts).encode()).digest()[:16], version=4)


def interval_id(interval: RecordInterval, first_id: str) -> UUID:
    """Derive a lane interval's UUID from its lane, state, start and original corridor id. The revision plays no part."""
    return stable_id(first_id, interval.lane, interval.label, interval.start.timestamp())


class FirstIds:
    """Looks up each corridor's original id, from before any rename. Original ids are unique, even if corridors merge."""

    def __init__(self, revisions: Iterable[Term] = ()) -> None:
        changes = [next(same) for _, same in groupby(revisions, lambda each: each.corridor_ids)]
        names = (name for each in changes for ids in each.corridor_ids for name in (*ids[1:], ids[0]))
        age = {name: place for place, name in enumerate(dict.fromkeys(names))}
        self._first = {
            name: min(lineage.ids, key=age.__getitem__)
            for lineage in Succession(changes).lineages
            for name in lineage.ids
        }

    def of(self, corridor: Corridor) -> str:
        """Return a corridor's original id, from before any rename.

        For a corridor that is in no revision, return the first of its `former_ids`, or else its current id.
        """
        return self._first.get(corridor.id) or (*corridor.former_ids, corridor.id)[0]
