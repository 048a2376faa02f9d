"""Adds several files' series up into one."""

import math
from dataclasses import replace

import numpy as np

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.demand.calendar import describe_range, nothing_in_horizon
from engine.demand.counts.bins import cut
from engine.demand.counts.series import Series


def summed(parts: list[Series], horizon: Horizon, warnings: list[str]) -> Series:
    """Add series up. Where one of two files about the same hours has no value, the sum has a gap."""
    if len(parts) == 1:
        return parts[0]
    _require_each_to_count(parts, horizon, warnings)
    if len({(part.dated, part.day) for part in parts}) > 1:
        parts = [_pinned(part, horizon) for part in parts]
    if length := _common_bin(parts, horizon):
        parts = _on_one_grid(parts, length)
    layouts = {part.layout for part in parts}
    return replace(
        parts[0],
        name=" + ".join(part.name for part in parts),
        start=np.concatenate([part.start for part in parts]),
        way=np.concatenate([part.way for part in parts]),
        count=np.concatenate([part.count for part in parts]),
        faults=tuple((start, f"{part.name}: {fault}") for part in parts for start, fault in part.faults),
        layout=layouts.pop() if len(layouts) == 1 else Series.layout,
    )


def _require_each_to_count(parts: list[Series], horizon: Horizon, warnings: list[str]) -> None:
    """Refuse a file that is about other days, unless another gives its direction on this one."""
    present = [part for part in parts if len(part.placed(part.start, horizon, part.day)[0])]
    given = {way for part in present for way in part.ways}
    for part in parts:
        if present and part not in present:
            recorded = describe_range(part.start, part.dated, part.timezone)
            message = nothing_in_horizon(part.name, recorded, part.day, horizon)
            if not given >= part.ways:
                raise InputError(message)
            warnings.append(message)


def _pinned(part: Series, horizon: Horizon) -> Series:
    """Keep just a series' records for the horizon, under the horizon's dates."""
    opening = int(horizon.start.timestamp())
    index, offset, length = part.placed(part.start, horizon, part.day)
    if not len(index):
        part.on(horizon)  # which refuses it, giving its range
    faulty, when, _ = part.placed(np.array([start for start, _ in part.faults], np.int64), horizon, part.day)
    return replace(
        part,
        dated=True,
        day=None,
        bin_seconds=length if part.bin_seconds else 0,
        start=opening + offset,
        way=part.way[index],
        count=part.count[index] * (length / max(part.bin_seconds, 1)),
        faults=tuple((opening + int(t), part.faults[i][1]) for i, t in zip(faulty, when, strict=True)),
    )


def _common_bin(parts: list[Series], horizon: Horizon) -> int:
    """Give the longest bin that divides every file's bins; 0 if all are lists of flights."""
    binned = [part for part in parts if part.bin_seconds]
    if not binned:
        return 0
    origin = int(binned[0].start[0])
    steps = [int(np.gcd.reduce(part.start - origin)) for part in binned]
    if len(binned) < len(parts):  # a flight must stay in its slot
        opening = int(horizon.start.timestamp()) if binned[0].dated else _seconds_into_the_day(horizon)
        steps += [horizon.slot_seconds, opening - origin]
    return math.gcd(*steps, *(part.bin_seconds for part in binned))


def _seconds_into_the_day(horizon: Horizon) -> int:
    opening = horizon.local(0)
    return opening.hour * 3600 + opening.minute * 60 + opening.second


def _on_one_grid(parts: list[Series], length: int) -> list[Series]:
    origin = next(int(part.start[0]) for part in parts if part.bin_seconds)
    pieces = [_in_pieces(part, length, origin) for part in parts]
    filled = []
    for part, own in zip(parts, pieces, strict=True):
        starts, ways = [own.start], [own.way]
        for way in own.ways:
            mine = own.start[own.way == way]
            others = [each.start[each.way == way] if part.bin_seconds else each.start for each in pieces]
            shared = [each for each in others if not part.bin_seconds or np.isin(each, mine).any()]
            starts.append(np.setdiff1d(np.concatenate(shared), mine))
            ways.append(np.full(len(starts[-1]), way, np.int8))
        start = np.concatenate(starts)
        # A list of flights that has none at some time says that none flew.
        lacking = np.full(len(start) - len(own.start), np.nan if part.bin_seconds else 0)
        filled.append(
            replace(own, start=start, way=np.concatenate(ways), count=np.append(own.count, lacking))
        )
    return filled


def _in_pieces(part: Series, length: int, origin: int) -> Series:
    if not part.bin_seconds:
        return replace(part, bin_seconds=length, start=part.start - (part.start - origin) % length)
    index, start = cut(part.start, part.bin_seconds, length)
    faults = tuple(
        (first + step, fault) for first, fault in part.faults for step in range(0, part.bin_seconds, length)
    )
    count = part.count[index] * (length / part.bin_seconds)
    return replace(part, bin_seconds=length, start=start, way=part.way[index], count=count, faults=faults)
