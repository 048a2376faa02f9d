"""Works out which stored flight each row of a table means, since an id alone does not say.

Two operators may use one flight number, and one operator may use it every day.
"""

from collections import defaultdict
from collections.abc import Container, Sequence
from datetime import tzinfo
from itertools import chain, count

from engine.core.errors import InputError
from engine.operations.flights.model import MINUTE, Flight, moment_of
from engine.tables.table import plain

_HALF_A_DAY = 12 * 60 * MINUTE


def matches(rows: Sequence[Flight], stored: Sequence[Flight], zone: tzinfo) -> dict[int, int]:
    """Pair rows with the stored flights that they mean, one to one, and return the pairs as indices.

    A row can mean a flight with its id and operator, on its date or within twelve hours. The nearest in time are
    paired first. Raise InputError if a row names no operator, and could mean the flights of several.
    """
    by_id, pairs = defaultdict(list), []
    for place, flight in enumerate(stored):
        for name in _ids(flight):
            by_id[name].append(place)
    for index, row in enumerate(rows):
        places = {place for name in _ids(row) for place in by_id[name] if _could_be(row, stored[place], zone)}
        own = {place for place in places if plain(stored[place].operator) == plain(row.operator)} or places
        if len(operators := {plain(stored[place].operator): stored[place].operator for place in own}) > 1:
            raise InputError(
                f"{' and '.join(sorted(operators.values()))} each have a flight '{row.id}'. "
                "Say which is meant, in a column called `operator`"
            )
        pairs += [
            (abs(row.wanted - stored[place].wanted), row.id != stored[place].id, index, place)
            for place in own
        ]
    found, taken = dict[int, int](), set[int]()
    for *_, index, place in sorted(pairs):
        if index not in found and place not in taken:
            found[index] = place
            taken.add(place)
    return found


def with_free_id(flight: Flight, taken: Container[str], zone: tzinfo) -> Flight:
    """Return the flight under an id that is not `taken`: its own, or else with its operator, date or a number added."""
    if flight.id not in taken:
        return flight
    names = (f"{flight.operator} {flight.id}".strip(), f"{flight.id} {moment_of(flight.wanted, zone).date()}")
    numbered = (f"{flight.id} ({number})" for number in count(2))
    return flight.called(next(name for name in chain(names, numbered) if name not in taken))


def _ids(flight: Flight) -> set[str]:
    return {flight.id, flight.written_id or flight.id}


def _could_be(row: Flight, flight: Flight, zone: tzinfo) -> bool:
    if row.operator and flight.operator and plain(row.operator) != plain(flight.operator):
        return False
    return (
        abs(row.wanted - flight.wanted) < _HALF_A_DAY
        or moment_of(row.wanted, zone).date() == moment_of(flight.wanted, zone).date()
    )
