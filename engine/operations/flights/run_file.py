"""Writes the output of `tidelane slots`, and reads its JSON back for the `--keep` option."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from engine.core.corridor import Corridor
from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.states import Direction
from engine.operations.flights.model import (
    Allocation,
    Cause,
    Entry,
    Flight,
    FlightList,
    Instant,
    Rejection,
    instant_of,
)
from engine.operations.flights.openings import Openings
from engine.operations.flights.sheets import Status, csv_rows, delays_by_operator, flight_records, flights_csv
from engine.operations.record.model import ApprovedPlan, Record
from engine.tables.files import parse_json, read_text

_DIRECTION_NAMED = {each.state.value: each for each in Direction}
_NOT_A_RUN = "this is not the JSON of an earlier `tidelane slots`; make one with --json or -o FILE.json"


class Run(NamedTuple):
    """The result of `tidelane slots` for one corridor. Times are written in the horizon's time zone."""

    corridor: Corridor
    horizon: Horizon
    allocation: Allocation
    statuses: Sequence[Status]  # of each flight's entry


def statuses_under(
    revision: ApprovedPlan | None, corridor: Corridor, given: Allocation, record: Record | None
) -> list[Status]:
    """Return the status of each flight's entry under one plan, by what the `record` says of that plan if it is known."""
    if revision is None or revision.is_rehearsal:
        return [Status.DRAFT] * len(given.outcomes)
    if record is None or record.superseded_by(revision.number):
        return [Status.SUPERSEDED if record else Status.APPROVED] * len(given.outcomes)
    open_times = defaultdict(list)
    for each in Openings.of_record(record, corridor, revision.start, revision.end).intervals:
        open_times[each.lane].append(range(instant_of(each.start), instant_of(each.end)))
    return [
        Status.HELD
        if isinstance(each, Entry) and not any(each.at in times for times in open_times[each.lane])
        else Status.APPROVED
        for each in given.outcomes
    ]


def run_csv(runs: Iterable[Run]) -> bytes:
    return flights_csv(
        row
        for corridor, horizon, allocation, statuses in runs
        for row in csv_rows(corridor.id, allocation, horizon, statuses)
    )


def run_document(runs: Iterable[Run]) -> dict[str, Any]:
    corridors = [
        {
            "id": corridor.id,
            "ends": corridor.ends,
            "max_delay_minutes": allocation.source.max_delay_minutes,
            "flights": flight_records(allocation, horizon),
            "operators": [
                {"operator": operator, **delays._asdict()}
                for operator, delays in delays_by_operator(allocation).items()
            ],
        }
        for corridor, horizon, allocation, _ in runs
    ]
    return {"corridors": corridors}


def read_run(
    path: Path, corridors: Iterable[Corridor], lists: Mapping[str, FlightList]
) -> dict[str, Allocation]:
    """Read the JSON of an earlier `tidelane slots`, and return its allocations by corridor id.

    Where the file omits a flight's wanted time or direction, the value is taken from `lists`.
    """
    with error_context(path):
        text = read_text(path, [])
        if not text.lstrip().startswith("{"):
            raise InputError(_NOT_A_RUN)
        try:
            runs = {each["id"]: each for each in parse_json(text)["corridors"]}
            found = {
                corridor.id: _allocation(runs[name], lists[corridor.id])
                for corridor in corridors
                for name in (*corridor.former_ids, corridor.id)
                if name in runs
            }
        except (LookupError, TypeError, ValueError):
            raise InputError(_NOT_A_RUN) from None
        if not found:
            raise InputError(f"its entries are for other corridors: {', '.join(map(str, runs)) or 'none'}")
        return found


def _allocation(run: Any, listed: FlightList) -> Allocation:
    first, second = run.get("ends", listed.ends)
    known, pairs = {each.id: each for each in listed.facing((first, second)).flights}, {}
    for number, row in enumerate(run["flights"], start=1):
        try:
            flight, outcome = _flight(row, known), _outcome(row)
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"{run['id']}, flight {number}: it needs an `id`, a `lane` from 1 and an `entry` time with its offset"
            ) from None
        pairs[flight.id] = flight, outcome
    return Allocation.of(FlightList((), (first, second)), pairs.values())


def _flight(row: Any, known: Mapping[str, Flight]) -> Flight:
    flight = known.get(name := str(row["id"]), Flight(name, 0, Direction.FORWARD))
    return flight._replace(
        wanted=_instant(row["time"]) if "time" in row else flight.wanted,
        direction=_DIRECTION_NAMED[row["direction"]] if "direction" in row else flight.direction,
    )


def _outcome(row: Any) -> Entry | Rejection:
    lane, entry = row["lane"], row["entry"]
    if lane is None and entry is None:
        return Rejection(Cause(row.get("cause") or Cause.TIME_PASSED), None)
    if type(lane) is not int or lane < 1:
        raise ValueError(lane)
    return Entry(lane, _instant(entry))


def _instant(text: str) -> Instant:
    return instant_of(datetime.fromisoformat(text))
