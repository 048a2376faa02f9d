"""Steps 1 and 2 of the dispatch model: who could use the corridor, and what flying would save."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.demand.calendar import describe_range, nothing_in_horizon, place
from engine.demand.geography import Projection, centreline_on, flight_minutes, nearest, positions
from engine.demand.trips import DispatchRules, TripSource
from engine.tables.times import to_wall

Minutes = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Travellers:
    """An entry a person, in falling order of time saved. Times are minutes from the horizon's start."""

    origin: NDArray[np.intp]  # vertiports
    destination: NDArray[np.intp]
    ready: Minutes  # when they join the queue
    air: Minutes  # door to door, waiting aside
    drive: Minutes
    way_from: NDArray[np.intp]  # by vertiport: the direction that its flights take
    entry_after: Minutes  # by vertiport: from the end of a slot to entering the corridor
    left_out: dict[str, int]
    warnings: tuple[str, ...] = ()


def travellers_of(
    source: TripSource, ends: tuple[str, str], geometry: Geometry | None, horizon: Horizon
) -> Travellers:
    # The dispatch rules come later, so changing one of them need not repeat this work.
    return _travellers(replace(source, dispatch=DispatchRules(), backdrop=()), ends, geometry, horizon)


@lru_cache(maxsize=4)
def _travellers(
    source: TripSource, ends: tuple[str, str], geometry: Geometry | None, horizon: Horizon
) -> Travellers:
    trips, rules = source.trips, source.travel
    project = Projection.around(positions(source.vertiports))
    sites = project(positions(source.vertiports))
    cluster = np.array([ends.index(p.cluster) if p.cluster in ends else 2 for p in source.vertiports])
    to_mouth, flight = flight_minutes(sites, cluster, centreline_on(project, geometry), rules)
    entry_after = rules.boarding_seconds / 60 + to_mouth

    trip, offset = place(trips.depart, trips.dated, trips.timezone, source.day, horizon)
    (origin, first_m), (destination, last_m) = (nearest(project(side[trip]), sites) for side in trips.ends)
    legs = _GroundLegs(source, horizon, offset)
    access = legs.minutes(first_m, trip, origin, 0, to_port=True) + rules.terminal_minutes
    landed = access + rules.boarding_seconds / 60 + flight[origin, destination] + rules.terminal_minutes
    air = landed + legs.minutes(last_m, trip, destination, landed, to_port=False)
    ready = offset / 60 + access

    first_entry = ready // horizon.slot_minutes + 1 + entry_after[origin] // horizon.slot_minutes
    outside = (ready < 0) | (first_entry >= horizon.slots)
    reachable = np.maximum(first_m, last_m) <= rules.max_access_km * 1000
    if not ((offset >= -3600) & (offset < horizon.slots * horizon.slot_seconds)).any():
        recorded = describe_range(trips.depart, trips.dated, trips.timezone)
        raise InputError(nothing_in_horizon(trips.name, recorded, source.day, horizon))
    party, keep = trips.party[trip], np.ones(len(trip), dtype=bool)
    left_out = dict(trips.left_out)
    elsewhen = int(trips.party.sum() - party.sum()) if trips.dated else 0
    for reason, wrong in (
        ("too far from any vertiport", ~reachable),
        ("served by another cluster", np.maximum(cluster[origin], cluster[destination]) > 1),
        ("within one cluster", cluster[origin] == cluster[destination]),
        ("outside the horizon", outside),
    ):
        left_out[reason] = int(party[keep & wrong].sum())
        keep &= ~wrong
    left_out["outside the horizon"] += elsewhen

    drive, kept = trips.drive_minutes[trip], np.flatnonzero(keep)
    # Ties are settled by what the trips are, so that the order of the file's rows does not matter.
    kept = kept[np.lexsort((origin[kept] * len(sites) + destination[kept], ready[kept], (air - drive)[kept]))]
    person = np.repeat(kept, party[kept])
    return Travellers(
        origin=origin[person],
        destination=destination[person],
        ready=ready[person],
        air=air[person],
        drive=drive[person],
        way_from=cluster,
        entry_after=entry_after,
        left_out={reason: count for reason, count in left_out.items() if count},
        warnings=legs.warnings(keep)
        + (() if keep.any() else (f"{trips.name}: no trip joins the two clusters",)),
    )


class _GroundLegs:
    """First and last miles: from the table where it has the zones, else from distance."""

    def __init__(self, source: TripSource, horizon: Horizon, offset: NDArray[np.int64]) -> None:
        self._source, self._horizon, self._offset = source, horizon, offset
        self._estimated = np.zeros(len(offset), dtype=bool)

    def minutes(
        self, metres: Minutes, trip: NDArray[np.intp], port: NDArray[np.intp], after: Any, *, to_port: bool
    ) -> Minutes:
        source = self._source
        estimate = metres / 1000 * source.travel.detour_factor / source.travel.ground_speed_kmh * 60
        if source.ground_times is None:
            return estimate
        clock = to_wall(self._offset + self._horizon.start.timestamp() + after * 60, self._horizon.zone) // 60
        zones = (source.trips.zones[0 if to_port else 1, trip], np.array(source.vertiport_zones)[port])
        start, end = zones if to_port else zones[::-1]
        listed = source.ground_times.lookup(start, end, clock)
        self._estimated |= np.isnan(listed)
        return np.where(np.isnan(listed), estimate, listed)

    def warnings(self, used: NDArray[np.bool_]) -> tuple[str, ...]:
        count = int((self._estimated & used).sum())
        return (
            (f"{count:,} trips have a ground leg that ground_times lacks; it came from distance",)
            if count
            else ()
        )
