"""The JSON that `tidelane slots` writes, and reads again as the entries to keep."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

from engine.core.corridor import Corridor
from engine.core.errors import InputError, error_context
from engine.core.plan import CorridorPlan
from engine.operations.flights.delays import delays_by_operator
from engine.operations.flights.model import Allocation, Entry, instant_of
from engine.operations.flights.sheets import flight_records
from engine.tables.files import parse_json, read_text

_NOT_A_RUN = "this is not the JSON of an earlier `tidelane slots`; make one with --json or -o FILE.json"


def run_document(allocated: Iterable[tuple[CorridorPlan, Allocation]]) -> dict[str, Any]:
    corridors = [
        {
            "id": plan.corridor.id,
            "max_delay_minutes": allocation.source.max_delay_minutes,
            "flights": flight_records(allocation, plan),
            "operators": [
                {"operator": operator, **delays._asdict()}
                for operator, delays in delays_by_operator(allocation).items()
            ],
        }
        for plan, allocation in allocated
    ]
    return {"corridors": corridors}


def read_run(path: Path, corridors: Iterable[Corridor]) -> dict[str, dict[str, Entry | None]]:
    """By corridor id and then flight id, for those of the corridors that the run covered."""
    with error_context(path):
        text = read_text(path, [])
        if not text.lstrip().startswith("{"):
            raise InputError(_NOT_A_RUN)
        try:
            runs = {each["id"]: list(each["flights"]) for each in parse_json(text)["corridors"]}
        except (LookupError, TypeError):
            raise InputError(_NOT_A_RUN) from None
        found = {
            corridor.id: dict(_flight(name, *numbered) for numbered in enumerate(runs[name], start=1))
            for corridor in corridors
            for name in (*corridor.former_ids, corridor.id)
            if name in runs
        }
        if not found:
            raise InputError(f"its entries are for other corridors: {', '.join(map(str, runs)) or 'none'}")
        return found


def _flight(corridor_id: str, number: int, flight: Any) -> tuple[str, Entry | None]:
    try:
        name, lane, entry = str(flight["id"]), flight["lane"], flight["entry"]
        if lane is None and entry is None:
            return name, None
        if type(lane) is int and lane > 0:
            return name, Entry(lane, instant_of(datetime.fromisoformat(entry)))
    except (LookupError, TypeError, ValueError):
        pass
    raise InputError(
        f"{corridor_id}, flight {number}: it needs an `id`, a `lane` from 1 and an `entry` time with its offset"
    )
