"""Holds for tests: which lanes a record has held, and a hold put on a record with no workspace."""

from dataclasses import replace

from engine.operations.record.holds import CorridorHold
from engine.operations.record.standing import standing


def held_lanes(record, now=None):
    """Return the held lanes by corridor id, by default as of the last hold or release."""
    times = [at for each in record.holds for at in (each.since, *(release.at for release in each.releases))]
    lanes = {}
    for hold in standing(record, now or max(times)) if record.holds else ():
        for name, some in hold.lanes.items():
            lanes[name] = sorted({*lanes.get(name, ()), *some})
    return lanes


def holding(record, since, lanes=None):
    """Return the record with a hold on the first corridor of its first revision."""
    first = record.revisions[0]
    hold = CorridorHold(
        len(record.holds) + 1,
        since,
        since,
        "Tower",
        "",
        first.number,
        first.plan.corridors[0].corridor.id,
        lanes,
    )
    return replace(record, holds=(*record.holds, hold))
