"""Saves a scenario as TOML, with its data in files beside it."""

import gzip
import json
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import timedelta
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from numpy.typing import NDArray

from engine.core.changes import describe_override
from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon, comes_twice, time_zone
from engine.core.problem import Demand
from engine.core.progress import Progress, no_progress, part
from engine.core.states import Direction
from engine.core.text import encodable
from engine.demand.counts.series import Series, counts_of
from engine.demand.counts.series_file import SeriesSpec
from engine.demand.history import DayKind
from engine.demand.trips.model import MINUTES_A_DAY, GroundTimes
from engine.demand.trips.source import TripSource, trips_of
from engine.formats.atomic import write_file, writing
from engine.formats.file_kinds import WORKSPACE_SUFFIX
from engine.formats.scenario_file import read_scenario
from engine.formats.specs import corridor_entries, plain_number, window_entry
from engine.scenario.forecast import Forecast, forecast_of
from engine.scenario.model import CorridorSetup, Scenario
from engine.tables.times import DAY, from_wall, to_wall

Entries = dict[str, Any]
AddFile = Callable[[str, bytes], str]  # takes the end of a name and the contents, and gives the whole name
_DIRECTION_NAMES = np.array([each.state.value for each in Direction])
_COLUMNS = {"time", "forward", "reverse"}
_PACKED_FROM_BYTES = 2**21
_MOST_STAND_INS = 1000
_WINDOWS = ("overrides", "service", "restrictions", "adjustments")


class _DataFiles:
    """Collects the data files to save beside a scenario, choosing names that do not overwrite other data."""

    def __init__(self, scenario_path: Path) -> None:
        self._scenario_path = scenario_path
        self.contents: dict[str, bytes] = {}

    def add(self, corridor_id: str, ending: str, data: bytes) -> str:
        stem = re.sub(r"[\W_]+", "-", f"{self._scenario_path.stem[:30]} {corridor_id[:30]}".lower()).strip(
            "-"
        )
        names = (f"{stem}{f'-{number}' if number > 1 else ''}{ending}" for number in count(1))
        name = next(each for each in names if self._is_free(each, data))
        self.contents[name] = data
        return name

    def _is_free(self, name: str, data: bytes) -> bool:
        path = self._scenario_path.parent / name
        if name in self.contents:
            return self.contents[name] == data
        if not os.path.lexists(path):
            return True
        return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def write_scenario(
    scenario: Scenario, path: Path, *, overwrite: bool = False, progress: Progress = no_progress
) -> list[str]:
    """Save a scenario as TOML with its data files beside it, all or nothing, and return warnings.

    No existing file is replaced, except `path` itself if `overwrite` is true.
    """
    if not overwrite and os.path.lexists(path):
        raise InputError(f"{path}: a file of this name exists and has been left as it is. Choose a new name")
    if path.suffix.lower() in (".json", WORKSPACE_SUFFIX):
        raise InputError(f"{path}: a file of this name would not open as a scenario. End it in .toml")
    files, warnings, corridors = _DataFiles(path), list[str](), []
    with writing(path):
        for index, setup in enumerate(scenario.setups):
            with error_context(setup.corridor.id):
                corridors.append(
                    _verified_entries(
                        scenario, setup, files, warnings, part(progress, index, len(scenario.setups))
                    )
                )
    progress(1)
    created = [path.parent / name for name in files.contents if not (path.parent / name).exists()]
    try:
        for each in created:
            write_file(each, files.contents[each.name])
        write_file(path, _toml(scenario, corridors))  # last, so that it never names a file that is missing
    except BaseException:
        for each in created:
            with suppress(OSError):
                each.unlink()
        raise
    return warnings


def _verified_entries(
    scenario: Scenario, setup: CorridorSetup, files: _DataFiles, warnings: list[str], progress: Progress
) -> Entries:
    """Return a corridor's keys for a scenario's TOML, and add the corridor's data files to `files`.

    The demand is written as trips, counts or flights per slot: the most detailed form that gives the same forecast
    when it is read back.
    """
    horizon, corridor = scenario.horizon, setup.corridor
    if setup.commitment or setup.seen:
        warnings.append(
            f"{corridor.id}: the file plans the whole day, without what has been flown or seen so far"
        )
    add = partial(files.add, corridor.id)
    settings = _settings(setup, horizon, add)
    wanted = forecast_of(replace(setup, adjustments=(), seen=None), horizon)
    before = dict(files.contents)
    for attempt, demand_entries in enumerate(_forms_of_demand(setup, wanted, horizon)):
        progress(0.1)
        files.contents = dict(before)
        entries = settings | demand_entries(add)
        if _reads_back_as(wanted, _toml(scenario, [entries | {"adjustments": []}]), files.contents, progress):
            if attempt and setup.source.days:
                warnings.append(
                    f"{corridor.id}: only the aircraft per slot that are planned on could be saved"
                )
            return entries
    raise InputError("its demand cannot be written as a table that gives the same plan. Nothing was saved")


def _forms_of_demand(
    setup: CorridorSetup, forecast: Forecast, horizon: Horizon
) -> Iterator[Callable[[AddFile], Entries]]:
    if trips := trips_of(setup.source):
        yield partial(_trips_entries, trips, horizon)
    if counts := counts_of(setup.source):
        yield partial(_counts_entries, counts, horizon)
    yield partial(_slots_entries, forecast.demand, forecast.past_days, horizon)


def _reads_back_as(wanted: Forecast, toml: bytes, files: dict[str, bytes], progress: Progress) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in {**files, "scenario.toml": toml}.items():
            if name == "scenario.toml" or name.encode() in toml:
                (Path(folder) / name).write_bytes(data)
        try:
            scenario = read_scenario(Path(folder) / "scenario.toml", progress)
        except InputError:
            return False
    found = forecast_of(scenario.setups[0], scenario.horizon)
    if len(found.past_days) != len(wanted.past_days):
        return False
    pairs = zip(found.past_days or (found.demand,), wanted.past_days or (wanted.demand,), strict=True)
    return all(np.allclose(read.array, meant.array, rtol=1e-12, atol=0) for read, meant in pairs)


def _settings(setup: CorridorSetup, horizon: Horizon, add: AddFile) -> Entries:
    """Return a corridor's TOML keys, except those for its demand."""
    corridor = setup.corridor
    for each in corridor.overrides:
        if each.lane > corridor.lanes or each.start < 0 or each.end > horizon.slots:
            name = describe_override(each, corridor, horizon)
            raise InputError(f"{name} lies outside the plan's lanes or hours. Move or remove it, then save")
    entries: Entries = {"id": corridor.id, "ends": corridor.ends, "lanes": corridor.lanes}
    entries |= corridor_entries(corridor, horizon)
    if corridor.geometry:
        line = _geojson([("LineString", corridor.geometry.centreline, {})])
        entries["geometry"]["centreline"] = add("-centreline.geojson", line)
    spans = ((each, max(each.start, 0), min(each.end, horizon.slots)) for each in setup.adjustments)
    entries |= {
        "policy": str(setup.policy),
        "synthetic": setup.synthetic,
        "uncertainty": setup.uncertainty.stated(),
        "history": setup.history and {"days": setup.history.days, "kind": str(setup.history.kind)},
        "adjustments": [
            window_entry(replace(each, start=start, end=end), horizon)
            for each, start, end in spans
            if start < end
        ],
    }
    for window in (window for key in _WINDOWS for window in entries.get(key, ())):
        window.update(
            {key: _short_time(window[key], horizon, is_end=key == "end") for key in ("start", "end")}
        )
    return {key: value for key, value in entries.items() if value}


def _short_time(moment: str, horizon: Horizon, *, is_end: bool) -> str:
    """Shorten an ISO timestamp to HH:MM if both mean the same slot, so that a scenario can be reused on another day."""
    clock = moment[11:16]
    with suppress(InputError):
        if horizon.boundary(clock, is_end=is_end) == horizon.boundary(moment):
            return "24:00" if is_end and clock == "00:00" and horizon.first_day == horizon.last_day else clock
    return moment


def _toml(scenario: Scenario, corridors: list[Entries]) -> bytes:
    horizon = scenario.horizon
    start = horizon.local(0)
    document = {
        "name": scenario.name,
        "timezone": horizon.timezone,
        "start": start if comes_twice(start) else start.replace(tzinfo=None),
        "slot_minutes": horizon.slot_minutes,
        "slots": horizon.slots,
        "notice_minutes": plain_number(scenario.notice_minutes),
        "departure_cost": scenario.departure_cost,
        "weights": asdict(scenario.weights),
        "corridors": corridors,
    }
    return encodable(tomli_w.dumps(document)).encode()


def _counts_entries(series: Series, horizon: Horizon, add: AddFile) -> Entries:
    """Add a CSV file of the aircraft counts in `series`, and return its TOML `demand` keys. Bad rows become gaps."""
    keys: Entries = {"day": series.day} if series.day else {}
    if series.bin_seconds:
        faulty = np.isin(series.start, series.fault_starts)
        counts = pd.Series(np.where(faulty, np.nan, series.count))
        frame = (
            counts.groupby([series.start, _DIRECTION_NAMES[series.direction]])
            .sum(min_count=1)
            .unstack()
            .reindex(columns=_DIRECTION_NAMES)
        )
        starts = frame.index.to_numpy()
        keys |= {"bin_minutes": plain_number(series.bin_seconds / 60), "decimal": "."}
    else:
        frame, starts = pd.DataFrame({"direction": _DIRECTION_NAMES[series.direction]}), series.start
        keys |= {
            "direction": "direction",
            "forward": "forward",
            "reverse": "reverse",
            "scale": plain_number(float(series.count[0])),
        }
    frame.insert(0, "time", _stamps(starts, series.dated, series.timezone, horizon))
    table_keys = json.loads(series.table_keys)
    SeriesSpec.read(table_keys | {"file": series.name})  # it may come from a plan file that was edited
    is_plain = _COLUMNS <= table_keys.keys() <= {*_COLUMNS, "scale", "bin_minutes", "decimal"}
    if (
        series.bin_seconds
        and is_plain
        and all(re.fullmatch(r"[^\W\d][\w ]*", table_keys[key]) for key in _COLUMNS)
    ):
        frame, keys = _in_original_columns(frame, table_keys), table_keys | keys
    return {"demand": {"file": _add_table(add, "", frame), **keys}}


def _in_original_columns(frame: pd.DataFrame, table_keys: Entries) -> pd.DataFrame:
    """Restore the imported file's column names and scale to a table of counts, so that similar feeds stay readable."""
    scale, counts = table_keys.get("scale", 1), frame[_DIRECTION_NAMES]
    rounded = (counts / scale).round(9)
    frame[_DIRECTION_NAMES] = rounded.where(rounded * scale == counts, counts / scale)
    return frame.rename(columns=table_keys)


def _slots_entries(demand: Demand, past_days: tuple[Demand, ...], horizon: Horizon, add: AddFile) -> Entries:
    """Add a CSV file of flights per slot to the scenario's data files, and return the TOML keys for it.

    `past_days`, the earlier days' demand, have no dates, so they are written on made-up dates before the horizon.
    """
    starts = int(horizon.start.timestamp()) + horizon.slot_seconds * np.arange(horizon.slots)
    days = list(zip(past_days, _stand_ins(starts, horizon), strict=False)) or [(demand, starts)]
    frames = [
        pd.DataFrame({"time": times, "forward": day.forward, "reverse": day.reverse})
        for day, times in reversed(days)
    ]
    frame = pd.concat(frames)
    frame["time"] = _stamps(frame["time"].to_numpy(), True, horizon.timezone, horizon)
    keys = {"file": _add_table(add, "", frame), "bin_minutes": horizon.slot_minutes, "decimal": "."}
    history = {"history": {"days": len(past_days), "kind": str(DayKind.ALL)}} if past_days else {}
    return {"demand": keys, **history}


def _trips_entries(source: TripSource, horizon: Horizon, add: AddFile) -> Entries:
    """Add travellers' trips and the vertiports to the scenario's data files, and return their TOML `trips` keys."""
    trips = source.trips
    frame = pd.DataFrame(
        {
            "start": _stamps(trips.depart, trips.dated, trips.timezone, horizon),
            "duration_minutes": trips.drive_minutes,
            "party": trips.party,
        }
    )
    for side, points in zip(("origin", "destination"), trips.ends, strict=True):
        frame[f"{side}_lon"], frame[f"{side}_lat"] = points.T
    ports = [{"name": port.name, "cluster": port.cluster} for port in source.vertiports]
    keys: Entries = {"day": source.day} if source.day else {}
    if source.ground_times:
        frame["origin_zone"], frame["destination_zone"] = map(_zone_ids, trips.zones)
        for port, zone in zip(ports, _zone_ids(np.array(source.vertiport_zones)), strict=True):
            port["zone"] = str(zone)
        keys |= _ground_entries(source, source.ground_times, add)
    if source.backdrop:
        keys["backdrop"] = add(
            "-backdrop.geojson", _geojson(("LineString", line, {}) for line in source.backdrop)
        )
    sites = (
        ("Point", (p.longitude, p.latitude), about) for p, about in zip(source.vertiports, ports, strict=True)
    )
    files = {
        "file": _add_table(add, "-trips", frame),
        "vertiports": add("-vertiports.geojson", _geojson(sites)),
    }
    return {"trips": files | keys | {"decimal": "."} | asdict(source.dispatch) | asdict(source.travel)}


def _geojson(features: Iterable[tuple[str, object, dict[str, str]]]) -> bytes:
    """Return GeoJSON for features that are each given as a geometry type, coordinates and properties."""
    listed = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        for kind, coordinates, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}).encode()


def _ground_entries(source: TripSource, ground: GroundTimes, add: AddFile) -> Entries:
    """Add files of the trips' areas (zones) and the driving times between them, and return their TOML keys.

    A draft keeps no outlines of these areas, so each is written as a point.
    """
    sites = [(port.longitude, port.latitude) for port in source.vertiports]
    points = pd.DataFrame(np.concatenate([*source.trips.ends, sites]))
    centres = points.groupby(np.concatenate([*source.trips.zones, source.vertiport_zones])).mean()
    pair, minute = np.divmod(ground.keys, MINUTES_A_DAY)
    origin, target = np.divmod(pair, ground.zone_count)
    columns = {"origin": _zone_ids(origin), "destination": _zone_ids(target), "time": _clock(minute * 60)}
    used = np.isin(origin, centres.index) & np.isin(target, centres.index)
    table = pd.DataFrame(columns | {"minutes": [f"{each:.15f}" for each in ground.minutes]})[used]
    ids = _zone_ids(centres.index.to_numpy()).tolist()
    zones = (
        ("Point", centre, {"id": zone}) for zone, centre in zip(ids, centres.to_numpy().tolist(), strict=True)
    )
    keys = {"zones": add("-zones.geojson", _geojson(zones))}
    return keys | {"ground_times": _add_table(add, "-ground-times", table)} if used.any() else keys


def _zone_ids(zones: NDArray[Any]) -> NDArray[np.str_]:
    """Turn the indices of trips' origin or destination areas into ids: 0 becomes "z1", and -1 (no area) "none"."""
    return np.where(zones < 0, "none", np.char.add("z", (zones + 1).astype(str)))


def _stand_ins(starts: NDArray[Any], horizon: Horizon) -> Iterable[NDArray[np.int64]]:
    """Yield made-up slot times for earlier days of demand, which have no dates but need some in a CSV file.

    Each array is `starts` moved back by whole days. The newest comes first, and no two overlap.
    """
    wall, step = to_wall(starts, horizon.zone), (horizon.end - horizon.start) // timedelta(days=1) + 2
    for _ in range(_MOST_STAND_INS):
        wall = wall - step * DAY
        times = from_wall(wall, horizon.zone)
        if not np.ptp(times - wall):  # with no clock change among them
            yield times


def _stamps(seconds: NDArray[Any], dated: bool, timezone: str, horizon: Horizon) -> NDArray[np.str_]:
    """Format times as local ISO timestamps, or HH:MM if not `dated`. Add UTC offsets if any local time is ambiguous."""
    if not dated:
        return _clock(seconds)
    zone = time_zone(timezone)
    wall = to_wall(seconds, zone)
    text = np.datetime_as_string(wall.astype("datetime64[s]"))
    if timezone != horizon.timezone or (from_wall(wall, zone) == from_wall(wall, zone, second=True)).all():
        return text
    ahead = wall - seconds
    return np.char.add(np.char.add(text, np.where(ahead < 0, "-", "+")), _clock(np.abs(ahead)))


def _clock(seconds: NDArray[Any]) -> NDArray[np.str_]:
    values, which = np.unique(seconds, return_inverse=True)
    length = None if (values % 60).any() else -3
    texts = [f"{each // 3600:02}:{each // 60 % 60:02}:{each % 60:02}"[:length] for each in values.tolist()]
    return np.array(texts)[which]


def _add_table(add: AddFile, name: str, frame: pd.DataFrame) -> str:
    text = frame.to_csv(index=False, lineterminator="\n").replace(".0,", ",").replace(".0\n", "\n").encode()
    if len(text) < _PACKED_FROM_BYTES:
        return add(f"{name}.csv", text)
    return add(f"{name}.csv.gz", gzip.compress(text, compresslevel=1, mtime=0))
