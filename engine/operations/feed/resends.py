"""Tells a flight that is sent again from a later flight under the same number or callsign."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from engine.operations.feed.counts import Count
from engine.operations.feed.rows import NUMBERED, Row

_LONGEST_SLIP_SECONDS = 3600


def with_resends_matched(rows: Iterable[Row], held: Mapping[str, Count]) -> Iterator[Row]:
    """Give each row that repeats a numbered flight, in this reading or an earlier one, that flight's key."""
    legs: defaultdict[str, dict[str, Row | Count]] = defaultdict(dict)  # by number and key
    for key, count in held.items():
        legs[key.rpartition(NUMBERED)[0]][key] = count
    for row in rows:
        if row.is_numbered:
            own = legs[row.key.rpartition(NUMBERED)[0]]
            if row.key not in own:
                row = row._replace(key=_earlier_key(row, own) or row.key)
            own[row.key] = row
        yield row


def _earlier_key(row: Row, legs: Mapping[str, Row | Count]) -> str | None:
    """Find the nearest leg within an hour. It is this flight unless it runs the other way, as a shuttle's would."""
    key = min(legs, key=lambda each: abs(legs[each].start - row.start), default=None)
    if key is None or abs(legs[key].start - row.start) > _LONGEST_SLIP_SECONDS:
        return None
    leg = legs[key]
    is_cancellation = not (row.aircraft and leg.aircraft)  # its direction is not read
    return key if leg.way == row.way or leg.start == row.start or is_cancellation else None
