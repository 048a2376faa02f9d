"""Writes capacity by lane and direction, for NASA's Resource Information Service."""

from collections.abc import Iterator
from dataclasses import replace

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.states import State
from engine.exports.capacity_ids import capacities_with_ids
from engine.exports.capacity_runs import CapacityRun
from engine.exports.identity import FirstIds, stable_id
from engine.exports.request import Output, Request
from engine.exports.wording import rfc3339, synthetic_mark
from engine.formats.specs import plain_number


def write(request: Request) -> Output:
    horizon = request.plan.horizon
    if not _fits_fixed_bins(horizon):
        raise InputError(
            f"nasa-ris bins start on the hour and divide it, but this plan has {horizon.slot_minutes}-minute "
            f"slots from {horizon.start:%H:%M} UTC. Change its slots or its start, and approve it again"
        )
    history = request.history or request.record.up_to(request.approval.revision)
    runs, first_ids = capacities_with_ids(history), FirstIds(history.revisions)
    corridors = {each.corridor.id: each.corridor for each in request.plan.corridors}
    held = {(name, hold.lane): hold for name, each in corridors.items() for hold in request.record.held(each)}
    capacities = []
    for key, run in runs.items():
        resource = stable_id("resource", first_ids.of(corridors[run.corridor]), run.lane, run.direction)
        # A capacity is zeroed whole: cutting it would need a new id, which no later file would know of.
        is_held = (hold := held.get((run.corridor, run.lane))) and hold.since < run.end
        capacity = _capacity(replace(run, limit=0) if is_held else run)
        capacities.append({"id": key, "resource_id": str(resource), **capacity, **request.superseded_mark})
    return Output.of_json(capacities, *_warnings(list(runs.values()), request))


def _fits_fixed_bins(horizon: Horizon) -> bool:
    return not (60 % horizon.slot_minutes or horizon.start.timestamp() % horizon.slot_seconds)


def _capacity(run: CapacityRun) -> dict[str, object]:
    """Build a `TemporaryResourceCapacity`, with keys that say which lane and direction it is for."""
    horizon, ends = run.span.plan.problem.horizon, run.span.plan.corridor.ends
    origin, destination = ends if run.direction is State.FORWARD else reversed(ends)
    # Only an earlier revision that is still in force can have other bins.
    kind = "FLOW_RATE_FIXED_BIN" if _fits_fixed_bins(horizon) else "FLOW_RATE_ROLLING_BIN"
    return {
        "resource_capacity": {
            "capacity_limit_type": {"capacity_type": kind},
            "capacity_property_array": [
                {"capacity_property": "DURATION", "capacity_value": horizon.slot_seconds},
                {"capacity_property": "LIMIT", "capacity_value": plain_number(run.limit)},
            ],
        },
        "capacity_start_time": rfc3339(run.start),
        "capacity_end_time": rfc3339(run.end),
        "corridor": run.corridor,
        "lane": run.lane,
        "direction": run.direction.value,
        "from": origin,
        "to": destination,
        **synthetic_mark(run.span.revision.plan),
    }


def _warnings(runs: list[CapacityRun], request: Request) -> Iterator[str]:
    if begun := sum(run.start <= request.now for run in runs):
        yield (
            f"the specification wants start times in the future, and {begun} of the {len(runs)} "
            "capacities start in the past: a receiver may refuse those"
        )
    if request.revision.is_rehearsal and not all(run.span.revision.is_rehearsal for run in runs):
        yield "this rehearsal is of a day that was flown: the file states what was in force then, in its place"
    for each in request.plan.corridors:
        corridor = each.corridor
        if any(run.corridor == corridor.id and run.span.plan.corridor.ends != corridor.ends for run in runs):
            yield (
                f"the ends of '{corridor.id}' differ from one revision to the next, and so does the meaning "
                "of forward: a receiver must go by each capacity's 'from' and 'to'"
            )
