"""Assembles a scenario's [corridors.trips] table: the trips, their geography and the rules."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import create_model

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.progress import Progress, no_progress
from engine.demand.source import Reading
from engine.demand.trips.geography import Projection, nearest, positions
from engine.demand.trips.model import DispatchRules, TravelRules, Vertiport
from engine.demand.trips.source import TripSource
from engine.demand.trips.trips_file import TripColumns, read_trips
from engine.demand.trips.vertiports import read_vertiports
from engine.demand.trips.zones import Zones, read_ground_times
from engine.maps.places import read_backdrop
from engine.tables.files import beside
from engine.tables.spec import Real, Whole
from engine.tables.table import Table


class TripFiles(TripColumns):
    """The keys that name a table of trips and the other files that place them."""

    vertiports: str
    zones: str | None = None
    zone_id: str | None = None
    counties: str | None = None
    ground_times: str | None = None
    backdrop: str | None = None


_RULE_KEYS: dict[str, Any] = {
    rule.name: (Whole if rule.type is int else Real, rule.default)
    for rules in (DispatchRules, TravelRules)
    for rule in fields(rules)
}
TripsSpec: Any = create_model("TripsSpec", __base__=TripFiles, **_RULE_KEYS)


def rules_of(spec: TripFiles) -> tuple[DispatchRules, TravelRules]:
    def values(rules: Any) -> dict[str, Any]:
        return {rule.name: getattr(spec, rule.name, rule.default) for rule in fields(rules)}

    return DispatchRules(**values(DispatchRules)), TravelRules(**values(TravelRules))


def read_trip_source(
    table: Table,
    spec: TripFiles,
    folder: Path,
    ends: tuple[str, str],
    horizon: Horizon,
    progress: Progress = no_progress,
    known: tuple[Vertiport, ...] = (),
) -> Reading[TripSource]:
    """Read trips and their other files, named relative to `folder`. With no vertiports file, `known` serve."""
    if not (spec.vertiports or known):
        raise InputError(
            "trips need a `vertiports` file, with a name, cluster, latitude and longitude for each"
        )
    warnings: list[str] = []
    vertiports = (
        read_vertiports(beside(folder, spec.vertiports), ends, warnings) if spec.vertiports else known
    )
    counties = beside(folder, spec.counties) if spec.counties else None
    zones = Zones(beside(folder, spec.zones), spec.zone_id, counties, warnings) if spec.zones else None
    reading = read_trips(table, spec, horizon, zones, progress)
    trips = reading.source
    source = TripSource(
        trips,
        vertiports,
        *rules_of(spec),
        day=spec.day if trips.dated else None,
        backdrop=read_backdrop(beside(folder, spec.backdrop), warnings) if spec.backdrop else (),
    )
    _require_nearby(source, spec.vertiports or "the scenario")
    if spec.ground_times:
        if zones is None:
            raise InputError("`ground_times` needs a `zones` file")
        source = _with_ground_times(source, beside(folder, spec.ground_times), zones, horizon, warnings)
    return Reading(source, warnings + reading.warnings, reading.facts)


def _require_nearby(source: TripSource, vertiports_file: str) -> None:
    """Refuse trips that are near the vertiports only once latitude and longitude are swapped."""
    sites = positions(source.vertiports)
    project = Projection.around(sites)
    sample = source.trips.ends[:, :: max(1, len(source.trips.depart) // 1000)]
    for side, points in zip(("origins", "destinations"), sample, strict=True):
        given, swapped = (
            np.median(nearest(project(p), project(sites))[1]) for p in (points, points[:, ::-1])
        )
        if swapped <= source.travel.max_access_km * 1000 < given:
            raise InputError(
                f"{source.trips.name}: its {side} lie {given / 1000:,.0f} km from the vertiports of "
                f"{vertiports_file}; latitude and longitude look swapped in one of the two files"
            )


def _with_ground_times(
    source: TripSource, path: Path, zones: Zones, horizon: Horizon, warnings: list[str]
) -> TripSource:
    in_zones = source.trips.zones.copy()
    in_zones[in_zones < 0] = zones.around(source.trips.ends[in_zones < 0])
    around = zones.around(positions(source.vertiports)).tolist()
    return replace(
        source,
        trips=replace(source.trips, zones=in_zones),
        ground_times=read_ground_times(path, zones, horizon, warnings),
        vertiport_zones=tuple(
            zones.named(port.zone) if port.zone else zone
            for port, zone in zip(source.vertiports, around, strict=True)
        ),
    )
