"""Ids that receivers can keep: they are derived, never stored, and they outlast a corridor's rename."""

import hashlib
import json
from collections.abc import Iterable
from typing import Self
from uuid import UUID

from engine.core.corridor import Corridor
from engine.workspace.listing import Listing


def stable_id(*parts: str | float) -> UUID:
    """Derive a UUID from the parts. It is marked as version 4, the only kind that NASA's schema takes."""
    return UUID(bytes=hashlib.sha256(json.dumps(parts).encode()).digest()[:16], version=4)


class FirstIds:
    """The id that each corridor had at first."""

    def __init__(self, approved: Iterable[tuple[str, ...]] = ()) -> None:
        """Take each approved corridor's id and then its former ids, oldest revision first."""
        self._first: dict[str, str] = {}
        for current, *former in dict.fromkeys(approved):
            firsts = {self._first.setdefault(name, name) for name in (*former, current)}
            if len(firsts) > 1:
                oldest = next(name for name in self._first if name in firsts)
                self._first |= {name: oldest for name, first in self._first.items() if first in firsts}

    @classmethod
    def listed(cls, listings: Iterable[Listing]) -> Self:
        return cls(ids for each in listings for ids in each.corridors)

    def of(self, corridor: Corridor) -> str:
        """A corridor that the workspace does not know is taken at its word."""
        return self._first.get(corridor.id) or (*corridor.former_ids, corridor.id)[0]
