"""Converts holds to and from the rows that store them, and finds the holds that format 3 kept only as events."""

import json
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

from engine.operations.record.holds import HOLD, RELEASE, CorridorHold, Release
from engine.operations.record.succession import Lineage, Succession
from engine.workspace.listing import Listing

_KEY = "ended, since, number, revision, corridor, who, why, lanes"
COLUMNS = f"{_KEY}, starts, releases"
ADD_HOLD = f"INSERT INTO holds ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
REMOVE_HOLD = f"DELETE FROM holds WHERE ({_KEY}) = (?, ?, ?, ?, ?, ?, ?, ?)"
Query = Callable[[str], list[Any]]


def key_of(hold: CorridorHold) -> tuple[object, ...]:
    """Return the values by which REMOVE_HOLD finds a hold's row."""
    times, place = (hold.ended.timestamp(), hold.since.timestamp()), (hold.revision, hold.corridor_id)
    return *times, hold.number, *place, hold.by, hold.reason, json.dumps(hold.lanes)


def to_row(hold: CorridorHold) -> tuple[object, ...]:
    releases = [(each.number, each.at.timestamp(), each.lanes) for each in hold.releases]
    return *key_of(hold), hold.start.timestamp(), json.dumps(releases)


def from_row(row: Sequence[Any]) -> CorridorHold:
    _, since, number, revision, corridor_id, by, reason, lanes, start, releases = row
    lifted = tuple(Release(event, _moment(at), _lanes(some)) for event, at, some in json.loads(releases))
    named = _lanes(json.loads(lanes))
    return CorridorHold(
        number, _moment(since), _moment(start), by, reason, revision, corridor_id, named, lifted
    )


def holds_of_format_3(query: Query) -> list[CorridorHold]:
    """Return the holds of a format 3 workspace, oldest first, from its events.

    An event named a corridor by its latest id, which also stood for each corridor due to be merged into it. So each
    event is read against just the revisions that had been stored before it.
    """
    listings = deque(
        query("SELECT entry, listings.* FROM listings JOIN revisions USING (number) ORDER BY number")
    )
    succession, lines = Succession(), _log_lines(query)
    holds: list[CorridorHold] = []
    standing: dict[
        int, tuple[Lineage, str]
    ] = {}  # by place in `holds`: whose it is, and the event's id for it
    events = query(f"SELECT * FROM events WHERE kind IN ('{HOLD}', '{RELEASE}') ORDER BY id")
    for number, seconds, kind, name, by, reason, data in events:
        at, lanes = _moment(seconds), _lanes(json.loads(data)["lanes"])
        same = lines[kind, name, at.replace(microsecond=0)]
        line = same.popleft() if same else None
        while listings:
            entry, *row = listings[0]
            listing = Listing.from_row(row)
            is_later = entry > line if line else listing.approved > at
            if is_later and succession.lineages_of([name]):
                break
            succession.add(listing)
            listings.popleft()
        named = succession.lineages_of([name])
        if kind == HOLD:
            for lineage in (each for each in named if each is named[0] or _runs_on(each, at)):
                tenure = lineage.nearest(at)
                revision, place = (tenure.number, tenure.place) if tenure else lineage.latest
                standing[len(holds)] = lineage, name
                holds.append(
                    CorridorHold(
                        number, at, at, by, reason, revision, succession.id_in(revision, place), lanes
                    )
                )
            continue
        for index, (lineage, held_as) in list(standing.items()):
            lifted = [lane for lane in holds[index].standing_lanes if lanes is None or lane in lanes]
            if lifted and (lineage in named or held_as == name):
                holds[index] = holds[index].releasing(lifted, number, at)
                if not holds[index].is_standing:
                    del standing[index]
    return holds


def _log_lines(query: Query) -> dict[tuple[str, str, datetime], deque[int]]:
    """Return the numbers of the log's lines for holds and releases, by kind, corridor and time.

    Only the log shows whether an event was stored before or after a revision, whatever the clocks said.
    """
    lines: dict[tuple[str, str, datetime], deque[int]] = defaultdict(deque)
    for number, at, what, corridor_id in query(
        "SELECT id, at, what, corridor FROM log JOIN log_corridors ON entry = id "
        "WHERE what GLOB 'Hold *' OR what GLOB 'Release *' ORDER BY id"
    ):
        lines[what.split()[0].lower(), corridor_id, datetime.fromisoformat(at)].append(number)
    return lines


def _runs_on(lineage: Lineage, at: datetime) -> bool:
    """Return whether a corridor that is merged into another is still in force by itself at some time after `at`."""
    return any(each.is_own and each.end > at for each in lineage.tenures)


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _lanes(lanes: list[int] | None) -> tuple[int, ...] | None:
    return None if lanes is None else tuple(lanes)
