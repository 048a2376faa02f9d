"""Reads a table of trips. Rows that cannot be used are counted by reason, and never dropped in silence."""

import datetime as dt
import re
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError, error_context
from engine.core.geometry import PROJECTED
from engine.core.horizon import Horizon
from engine.core.progress import Progress, no_progress
from engine.demand.source import Reading
from engine.demand.trips.model import Trips
from engine.demand.trips.zones import Zones
from engine.tables.numbers import read_degrees, read_numbers
from engine.tables.parallel import in_parallel
from engine.tables.spec import TableSpec
from engine.tables.table import Mask, Table, matches, plain
from engine.tables.time_reader import TimeReader
from engine.tables.times import DAY, Times

REPLICA_DRIVING = ("private_auto", "auto_passenger", "on_demand_auto")
_LARGEST_PARTY = 100
_FROM, _TO = "(origin|orig|pickup|start|from|o)", "(destination|dest|dropoff|end|to|d)"
_LAT, _LON = r".*lat(itude)?\d*", r".*(lon|lng|long|longitude)\d*"
_ZONE = r"(.*(zone|tract|trct|taz|geoid)(id)?\d*)?"
_USUAL_NAMES = {
    "start": ("(trip|[a-z]pep)?(start|pickup|depart|departure|started)(time|datetime|timestamp|at)?", "time"),
    "end": ("(trip|[a-z]pep)?(end|dropoff|arrive|arrival|stop|ended)(time|datetime|timestamp|at)?",),
    "duration": (
        "(trip|drive|travel)?(duration|time)?(minutes|mins?|seconds|secs?|hours)",
        "(trip)?duration",
    ),
    "origin_lat": (_FROM + _LAT,),
    "origin_lon": (_FROM + _LON,),
    "destination_lat": (_TO + _LAT,),
    "destination_lon": (_TO + _LON,),
    "origin_zone": ("(origin|pickup|from)" + _ZONE,),
    "destination_zone": ("(destination|dest|dropoff|to)" + _ZONE,),
    "party": ("party(size)?|passengers|passengercount|pax",),
}
_UNIT_MINUTES = {"seconds": 1 / 60, "minutes": 1, "hours": 60}


class TripColumns(TableSpec):
    """The keys that say which column of a table of trips holds what."""

    start: str | None = None
    date: str | None = None
    end: str | None = None
    duration: str | None = None
    duration_unit: Literal["seconds", "minutes", "hours"] | None = None
    origin_lat: str | None = None
    origin_lon: str | None = None
    destination_lat: str | None = None
    destination_lon: str | None = None
    origin_zone: str | None = None
    destination_zone: str | None = None
    party: str | None = None
    mode: str | None = None
    modes: tuple[str, ...] | None = None
    day: dt.date | None = None


Columns = TypeVar("Columns", bound=TripColumns)


def with_trip_columns(spec: Columns, table: Table) -> Columns:
    """Return a copy of `spec` with its unset column names detected from the headings of a table of trips.

    A name that is set to "" means that the table has no such column, and is left alone.
    """
    found: dict[str, object] = {
        key: table.first_of(names) for key, names in _USUAL_NAMES.items() if getattr(spec, key) is None
    }
    if spec.end and spec.duration is None:
        found["duration"] = None
    if spec.date is None:
        found["date"] = table.first_of(["(trip|start|service)?date"])
    if spec.mode is None:
        found["mode"] = replica = table.first_of(["primarymode"])
        if replica and spec.modes is None:
            found["modes"] = REPLICA_DRIVING
        elif spec.modes and not replica:
            found["mode"] = table.first_of([".*mode"])
    return spec.model_copy(update=found)


class _TripSieve:
    """Tracks which rows of a trip table are usable, and counts the travellers left out for each reason."""

    def __init__(self, table: Table, party: NDArray[np.int32], warnings: list[str]) -> None:
        self.table, self.party, self.warnings = table, party, warnings
        self.keep = np.ones(len(table), dtype=bool)
        self.left_out: dict[str, int] = {}

    def leave_out(self, wrong: Mask, reason: str, column: str | None = None) -> None:
        """Drop the `wrong` rows, counting them under `reason`.

        If `column` is given, also warn of the first such row.
        """
        wrong = wrong & self.keep
        if not wrong.any():
            return
        self.keep &= ~wrong
        self.left_out[reason] = self.left_out.get(reason, 0) + int(self.party[wrong].sum())
        note = f"{reason} (rows left out: {wrong.sum():,})"
        if column:
            note = self.table.fault(int(wrong.argmax()), column, f"gives {note}")
            self.warnings.append(note)
        if not self.keep.any():
            raise InputError(f"no trip can be used: {note}")


def read_trips(
    table: Table,
    spec: TripColumns,
    horizon: Horizon,
    zones: Zones | None = None,
    progress: Progress = no_progress,
) -> Reading[Trips]:
    warnings = list(table.warnings)
    with error_context(table.name):
        spec = with_trip_columns(spec, table)
        if not spec.start or not (spec.duration or spec.end):
            raise InputError(
                f"name the `start` column, and `duration` or `end`, from: {', '.join(table.columns)}"
            )
        sieve = _TripSieve(table, _parties(table, spec, warnings), warnings)
        if spec.modes:
            sieve.leave_out(~_in_modes(table, spec.mode, spec.modes), "another mode")
        reader = TimeReader(table, horizon.zone, warnings, spec, spec.day or horizon.first_day)
        depart = reader.read(spec.start, spec.date)
        sieve.leave_out(np.isnan(depart.seconds) | depart.skipped, "no usable start time", spec.start)
        if depart.repeat_after.any():
            cause = "comes twice as the clocks go back; such times were read as the first"
            warnings.append(table.fault(int(depart.repeat_after.argmax()), spec.start, cause))
        progress(0.3)
        minutes = _durations(table, spec, reader, depart)
        sieve.leave_out(~(minutes > 0), "no usable duration", spec.duration or spec.end)
        progress(0.6)
        ends, in_zones = np.empty((2, 2, len(table))), np.full((2, len(table)), -1, np.int32)
        for side, points, in_zone in zip(("origin", "destination"), ends, in_zones, strict=True):
            _locate(sieve, spec, side, zones, points, in_zone)
    keep = slice(None) if sieve.keep.all() else sieve.keep  # a slice copies nothing
    trips = Trips(
        name=table.name,
        timezone=horizon.timezone,
        dated=depart.dated,
        depart=depart.seconds[keep].round().astype(np.int64),
        drive_minutes=minutes[keep],
        party=sieve.party[keep],
        ends=ends[:, :, keep].transpose(0, 2, 1),
        zones=in_zones[:, keep],
        left_out=tuple(sieve.left_out.items()),
    )
    facts = depart.facts | {"Rows": table.describe_rows(int((~sieve.keep).sum()) + table.passed_over)}
    return Reading(trips, [f"{table.name}: {warning}" for warning in dict.fromkeys(warnings)], facts)


def _parties(table: Table, spec: TripColumns, warnings: list[str]) -> NDArray[np.int32]:
    if not spec.party:
        return np.ones(len(table), np.int32)
    sizes = read_numbers(table, [spec.party], spec.decimal)[0]
    wrong = sizes.unreadable | (sizes.values < 0) | (sizes.values > _LARGEST_PARTY) | (sizes.values % 1 > 0)
    table.refuse(wrong, spec.party, f"is not a party size from 1 to {_LARGEST_PARTY}")
    unknown = ~(sizes.values >= 1)
    if unknown.any():
        cause = f"is no party size; such rows ({unknown.sum():,}) count as one traveller each"
        warnings.append(table.fault(int(unknown.argmax()), spec.party, cause))
    return np.where(unknown, 1, sizes.values).astype(np.int32)


def _in_modes(table: Table, column: str | None, modes: tuple[str, ...]) -> Mask:
    if not column:
        raise InputError("`modes` is set, so name the `mode` column too")
    values, which = table.distinct(column)
    wanted = np.array([plain(value) in map(plain, modes) for value in values])
    if not wanted.any():
        raise InputError(
            f"column '{column}' has none of {', '.join(modes)}; it holds {', '.join(values[:8])}"
        )
    return wanted[which]


def _durations(table: Table, spec: TripColumns, reader: TimeReader, depart: Times) -> NDArray[np.float64]:
    if not spec.duration:
        arrive = reader.read(str(spec.end), spec.date)
        if arrive.dated != depart.dated:
            raise InputError(f"columns '{spec.start}' and '{spec.end}' must both have dates, or neither")
        elapsed = arrive.seconds.round() - depart.seconds.round()
        elapsed += arrive.repeat_after * (elapsed < 0)
        past_midnight = (elapsed < 0) & (not depart.dated or bool(arrive.date_column))
        return (elapsed + DAY * past_midnight) / 60
    if matches(table.untrimmed(spec.duration)[:100], r"\d:\d\d:\d\d").any():
        return reader.stamps(spec.duration).clock.round() / 60
    stems = {"sec": "seconds", "min": "minutes", "hour": "hours"}
    named = re.search("|".join(stems), plain(spec.duration))
    unit = spec.duration_unit or (stems[named[0]] if named else None)
    if unit is None:
        raise InputError(
            f'column \'{spec.duration}\' has no unit; set duration_unit = "seconds" or "minutes"'
        )
    return read_numbers(table, [spec.duration], spec.decimal)[0].values * _UNIT_MINUTES[unit]


def _copy_places(x: NDArray[np.float64], y: NDArray[np.float64], points: NDArray[np.float64]) -> None:
    """Copy longitudes and latitudes into `points`, with NaN for impossible ones and for (0, 0), a missing GPS fix."""
    points[0], points[1] = x, y
    points[:, ~((np.abs(x) <= 180) & (np.abs(y) <= 90)) | ((x == 0) & (y == 0))] = np.nan


def _locate(
    sieve: _TripSieve,
    spec: TripColumns,
    side: str,
    zones: Zones | None,
    points: NDArray[np.float64],
    in_zone: NDArray[np.int32],
) -> None:
    """Fill in each trip's origin or destination (`side`): its position in `points`, and its area in `in_zone`.

    A trip with no coordinates gets the centre of its area, one of `zones`.
    """
    table = sieve.table
    lon, lat, zone = (getattr(spec, f"{side}_{part}") for part in ("lon", "lat", "zone"))
    if not (lon and lat) and not (zone and zones):
        advice = (
            f"column '{zone}' needs a `zones` file"
            if zone
            else f"set {side}_lat and {side}_lon, or {side}_zone"
        )
        raise InputError(f"the trips have no {side}: {advice}")
    if lon and lat:
        x, y = read_degrees(table, [lon, lat], spec.decimal)
        beyond_pole = (y > 90) | (y < -90)
        if beyond_pole.any() and 2 * (beyond_pole & (np.abs(y) <= 180)).sum() > np.isfinite(y).sum():
            table.refuse(beyond_pole, lat, "is not a latitude; latitude and longitude look swapped")
        if 2 * (np.abs(y[:1000]) > 360).sum() > len(y[:1000]):
            table.refuse(np.abs(y) > 360, lat, f"is not a latitude; {PROJECTED}")
        in_parallel(lambda rows: _copy_places(x[rows], y[rows], points[:, rows]), len(table))
        blamed = lat if abs(x[np.isnan(points[0]).argmax()]) <= 180 else lon
    else:
        points[:], blamed = np.nan, zone
    if zone and zones:
        in_zone[:] = zones.in_column(table, zone)
        by_zone = np.isnan(points[0]) & (in_zone >= 0)
        points[:, by_zone] = zones.centres[in_zone[by_zone]].T
    sieve.leave_out(np.isnan(points[0]), f"no usable {side}", blamed)
