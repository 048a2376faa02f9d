"""Capacity by lane and direction, for NASA's Resource Information Service."""

import hashlib
from collections.abc import Iterator
from itertools import groupby
from typing import Any
from uuid import UUID

from engine.core.errors import InputError
from engine.core.plan import Plan
from engine.core.schedule import Segment
from engine.core.states import DIRECTIONS, State
from engine.exports.request import Output, Request
from engine.exports.stamps import rfc3339
from engine.formats.specs import plain_number


def write(request: Request) -> Output:
    """A TemporaryResourceCapacity for each run of slots in which a lane is, or is not, open one way."""
    plan, horizon = request.plan, request.plan.horizon
    if 60 % horizon.slot_minutes or horizon.start.timestamp() % horizon.slot_seconds:
        raise InputError(
            f"nasa-ris bins start on the hour and divide it, but this plan has {horizon.slot_minutes}-minute "
            f"slots from {horizon.start:%H:%M} UTC. Change its slots or its start, and approve it again"
        )
    records = []
    for each in plan.corridors:
        for lane, segments in enumerate(each.schedule.segments, start=1):
            for direction in DIRECTIONS:
                resource = f"{each.corridor.id}/L{lane}/{direction}"
                place = {"corridor": each.corridor.id, "lane": lane, "direction": direction.value}
                for start, end, is_open in _runs(segments, direction):
                    limit = plain_number(each.corridor.throughput) if is_open else 0
                    records.append(_record(plan, resource, start, end, limit) | place)
    return Output.of_json(records)


def _runs(segments: tuple[Segment, ...], direction: State) -> Iterator[tuple[int, int, bool]]:
    for is_open, group in groupby(segments, key=lambda segment: segment.state is direction):
        run = list(group)
        yield run[0].start, run[-1].end, is_open


def _record(plan: Plan, resource: str, start: int, end: int, limit: float) -> dict[str, Any]:
    # The schema asks for a version 4 UUID. Deriving its bits makes a second export give the same ids.
    seed = hashlib.sha256(f"{plan.approval and plan.approval.sha256} {resource} {start}".encode())
    return {
        "id": str(UUID(bytes=seed.digest()[:16], version=4)),
        "resource_capacity": {
            "capacity_limit_type": {"capacity_type": "FLOW_RATE_FIXED_BIN"},
            "capacity_property_array": [
                {"capacity_property": "DURATION", "capacity_value": plan.horizon.slot_seconds},
                {"capacity_property": "LIMIT", "capacity_value": limit},
            ],
        },
        "capacity_start_time": rfc3339(plan.horizon, start),
        "capacity_end_time": rfc3339(plan.horizon, end),
    }
