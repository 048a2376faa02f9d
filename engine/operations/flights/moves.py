"""Finds the flights whose lane or entry time differs between two allocations, and by how much."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from engine.core.horizon import Horizon
from engine.core.sheet import Column, Sheet
from engine.operations.flights.model import SECOND, Allocation, Entry, Flight
from engine.operations.flights.wording import Wording, count_flights, duration


class Move(NamedTuple):
    """A change to one flight's lane or entry time. `was` or `becomes` is None where the flight is rejected."""

    flight: Flight
    was: Entry | None
    becomes: Entry | None

    def describe(self) -> str:
        if self.was is None or self.becomes is None:
            return "loses its entry" if self.was else "gains an entry"
        if not (later := self.becomes.at - self.was.at):
            return "another lane"
        return f"{duration(abs(later) / SECOND)} {'later' if later > 0 else 'earlier'}"


def moves(earlier: Mapping[str, Entry | None], amended: Allocation) -> list[Move]:
    """List the flights whose lane or entry time differs between two allocations, in order of requested time."""
    given = amended.by_id()
    found = (
        Move(flight, earlier[flight.id], given[flight.id])
        for flight in amended.source.flights
        if flight.id in earlier and earlier[flight.id] != given[flight.id]
    )
    return sorted(found, key=lambda move: (move.flight.wanted, move.flight.id))


def moves_sheet(by_corridor: Mapping[str, list[Move]], horizon: Horizon) -> Sheet:
    entry = Wording(horizon).entry
    rows = [
        (name, move.flight.id, move.flight.operator, entry(move.was), entry(move.becomes), move.describe())
        for name, found in by_corridor.items()
        for move in found
    ]
    sheet = Sheet(tuple(map(Column, ("Corridor", "Flight", "Operator", "Was", "Becomes", "Change"))), rows)
    return sheet if len(by_corridor) > 1 else sheet.without("Corridor")


def moves_summary(by_corridor: Mapping[str, list[Move]]) -> str:
    """Return a phrase that counts the moves, such as "12 flights moved, 1 flight left with no entry"."""
    kinds = Counter((bool(move.was), bool(move.becomes)) for found in by_corridor.values() for move in found)
    phrases = {(True, True): "moved", (True, False): "left with no entry", (False, True): "given an entry"}
    parts = [f"{count_flights(kinds[kind])} {phrase}" for kind, phrase in phrases.items() if kinds[kind]]
    return ", ".join(parts) or "no flight moved"
