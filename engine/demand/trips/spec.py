"""Reads the files and settings in a scenario's [corridors.trips] table: trips, vertiports, map areas and rules."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import create_model

from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.limits import MAX_VERTIPORTS
from engine.core.progress import Progress
from engine.demand.source import Reading
from engine.demand.trips.geography import Projection, nearest, positions
from engine.demand.trips.model import DispatchRules, TravelRules, Vertiport
from engine.demand.trips.source import TripSource
from engine.demand.trips.trips_file import TripColumns, read_trips
from engine.demand.trips.zones import Zones, read_ground_times
from engine.maps.places import read_backdrop, read_places
from engine.tables.files import beside
from engine.tables.spec import Real, Whole
from engine.tables.table import Table, plain


class TripFiles(TripColumns):
    """The scenario-file keys for a table of trips, and for its files of vertiports and origin and destination areas."""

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
    progress: Progress,
    known: tuple[Vertiport, ...],
) -> Reading[TripSource]:
    """Read a table of trips, and the files that `spec` names relative to `folder`, as a source of demand.

    If `spec` names no vertiports file, the `known` vertiports are used.
    """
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
    """Raise InputError if the trips are far from the vertiports but would be near with latitude and longitude swapped."""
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


def read_vertiports(path: Path, ends: tuple[str, str], warnings: list[str]) -> tuple[Vertiport, ...]:
    """Read every vertiport in a map file or table.

    Vertiports that belong to neither of the corridor's `ends` are kept too. They are needed to rule out trips whose
    nearest vertiport is not on this corridor.
    """
    places = read_places(path, warnings)
    spelling = {plain(end): end for end in ends}
    vertiports = []
    with error_context(path):
        if len(places) > MAX_VERTIPORTS:
            raise InputError(f"it has more than the limit of {MAX_VERTIPORTS} vertiports")
        for place in places:
            name, cluster = place.get("name", "vertiport", "id"), place.get("cluster", "end", "region")
            if not (name and cluster):
                raise InputError(
                    f"{place.where}: a vertiport needs a `name`, and a `cluster` such as {ends[0]}"
                )
            point = place.shape.centroid
            vertiports.append(
                Vertiport(name, spelling.get(plain(cluster), cluster), point.x, point.y, place.get("zone"))
            )
        clusters = sorted({vertiport.cluster for vertiport in vertiports})
        for end in ends:
            if end not in clusters:
                raise InputError(
                    f"no vertiport is in the cluster '{end}'; the file has {', '.join(clusters)}"
                )
    return tuple(vertiports)
