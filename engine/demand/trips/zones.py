"""Finds the areas (zones) in which trips begin and end, and reads the driving times between them.

An area is found by id, by position, or by the census tract's name in Replica's travel data.
"""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.demand.trips.model import MINUTES_A_DAY, GroundTimes
from engine.maps.places import Place, read_places
from engine.tables.numbers import read_numbers
from engine.tables.reader import read_table
from engine.tables.spec import TableSpec
from engine.tables.table import Table, plain
from engine.tables.time_reader import TimeReader

_ID = ("zone(id)?", r"geoid\d*", "id", "tract", "name")
_TRACT_NAME = re.compile(r"(?:Census )?(?:Tract )?(\d{1,4})(?:\.(\d\d))? \((.+?)(?: County)?, \w\w\)")
_TRACT_DIGITS, _COUNTY_DIGITS = 11, 5


def _key(zone_id: str) -> str:
    """Normalise an origin or destination area's id, since spreadsheets drop leading zeros and add a decimal point."""
    return re.sub(r"^0+(?=\d)|(?<=\d)\.0$", "", zone_id.strip().casefold())


class Zones:
    """The areas in which trips begin and end, numbered from 0 in the file's order; -1 is no zone."""

    def __init__(self, path: Path, id_key: str | None, counties: Path | None, warnings: list[str]) -> None:
        self._warnings = warnings
        places = read_places(path, warnings)
        self._shapes = np.array([place.shape for place in places])
        self.centres = shapely.get_coordinates(shapely.centroid(self._shapes))
        self._index: dict[str, int] = {}
        for number, place in enumerate(places):
            zone_id = place.get(re.escape(plain(id_key))) if id_key else place.get(*_ID)
            if not zone_id or self._index.setdefault(_key(zone_id), number) != number:
                cause = f"the id '{zone_id}' is used twice" if zone_id else f"it has no `{id_key or 'id'}`"
                raise InputError(f"{path}: {place.where}: {cause}; `zone_id` names the property to use")
        self._tracts = self._by_tract(places, read_places(counties, warnings) if counties else [])

    def _by_tract(self, places: list[Place], counties: list[Place]) -> dict[tuple[str, str], int]:
        """Index the trips' origin and destination areas by census tract code and county name.

        A tract with no known county is indexed if its code is unique.
        """
        names = {county.get(*_ID).zfill(_COUNTY_DIGITS): county.get("name", "county") for county in counties}
        geoids = {key.zfill(_TRACT_DIGITS): number for key, number in self._index.items() if key.isdigit()}
        uses = Counter(geoid[_COUNTY_DIGITS:] for geoid in geoids)
        tracts = {}
        for geoid, number in geoids.items():
            county = places[number].get("county(name)?") or names.get(geoid[:_COUNTY_DIGITS], "")
            if county or uses[geoid[_COUNTY_DIGITS:]] == 1:
                tracts[geoid[_COUNTY_DIGITS:], plain(county).removesuffix("county")] = number
        return tracts

    def named(self, zone_id: str) -> int:
        if not (tract := _TRACT_NAME.fullmatch(zone_id)):
            return self._index.get(_key(zone_id), -1)
        code = tract[1].zfill(4) + (tract[2] or "00")
        number = self._tracts.get((code, plain(tract[3])), -1)
        if number < 0 and (code, "") in self._tracts:
            warning = "the zones have no county names, so tracts were matched by code alone; set `counties`"
            if warning not in self._warnings:
                self._warnings.append(warning)
            return self._tracts[code, ""]
        return number

    def in_column(self, table: Table, column: str) -> NDArray[np.int32]:
        values, which = table.distinct(column)
        return np.array([self.named(value) for value in values], np.int32)[which]

    def around(self, points: NDArray[np.float64]) -> NDArray[np.int32]:
        """Return the index of the map area that contains each point, or -1. If the areas are points, use the nearest."""
        tree, found = shapely.STRtree(self._shapes), np.full(len(points), -1, np.int32)
        if shapely.get_dimensions(self._shapes).max():
            which, zone = tree.query(shapely.points(points), predicate="intersects")
        else:
            which, zone = tree.query_nearest(shapely.points(points), all_matches=False)
        found[which] = zone
        return found


def read_ground_times(path: Path, zones: Zones, horizon: Horizon, warnings: list[str]) -> GroundTimes:
    table = read_table(path)
    with error_context(path):
        origin, target = table.first_of(["(origin|from).*"]), table.first_of(["(destination|dest|to).*"])
        duration, since = table.first_of([".*(minutes|min)"]), table.first_of(["time|hour|start"])
        if not (origin and target and duration):
            raise InputError("it needs the columns origin, destination and minutes, and may have time")
        minutes = read_numbers(table, [duration])[0].values
        table.refuse(~(minutes >= 0), duration, "is not a number of minutes")
        clock = np.zeros(len(table))
        if since:
            times = TimeReader(table, horizon.zone, warnings, TableSpec(file=path.name)).read(since, "")
            table.refuse(np.isnan(times.seconds) | times.dated, since, "is not a time of day")
            clock = times.seconds // 60 % MINUTES_A_DAY
        ends = [zones.in_column(table, column).astype(np.int64) for column in (origin, target)]
        for column, zone in zip((origin, target), ends, strict=True):
            table.refuse(zone < 0, column, "is not one of the zones")
        keys = (ends[0] * len(zones.centres) + ends[1]) * MINUTES_A_DAY + clock.astype(np.int64)
        ordered, first = np.unique(keys, return_index=True)
        table.refuse(~np.isin(np.arange(len(keys)), first), origin, "repeats an earlier row's zones and time")
    return GroundTimes(len(zones.centres), ordered, minutes[first])
