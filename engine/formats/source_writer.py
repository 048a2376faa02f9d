"""Writes a corridor's demand back as the tables and keys that a scenario file reads."""

import gzip
import json
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.core.horizon import Horizon, time_zone
from engine.core.problem import Demand
from engine.core.states import DIRECTIONS
from engine.demand.counts.series import Series
from engine.demand.counts.series_file import SeriesSpec
from engine.demand.history import DayKind
from engine.demand.trips.model import MINUTES_A_DAY, GroundTimes
from engine.demand.trips.source import TripSource
from engine.formats.specs import plain_number
from engine.tables.times import DAY, from_wall, to_wall

Entries = dict[str, Any]
AddFile = Callable[[str, bytes], str]  # takes the end of a name and the contents, and gives the whole name
_WAYS = np.array([str(way) for way in DIRECTIONS])
_COLUMNS = {"time", "forward", "reverse"}
_PACKED_FROM_BYTES = 2**21
_MOST_STAND_INS = 1000


def counts_entries(series: Series, horizon: Horizon, add: AddFile) -> Entries:
    """Write every day of a series as a table, and return its `demand` keys. Bad records become gaps."""
    keys: Entries = {"day": series.day} if series.day else {}
    if series.bin_seconds:
        faulty = np.isin(series.start, [start for start, _ in series.faults])
        counts = pd.Series(np.where(faulty, np.nan, series.count))
        frame = (
            counts.groupby([series.start, _WAYS[series.direction]])
            .sum(min_count=1)
            .unstack()
            .reindex(columns=_WAYS)
        )
        starts = frame.index.to_numpy()
        keys |= {"bin_minutes": plain_number(series.bin_seconds / 60), "decimal": "."}
    else:
        frame, starts = pd.DataFrame({"direction": _WAYS[series.direction]}), series.start
        keys |= {
            "direction": "direction",
            "forward": "forward",
            "reverse": "reverse",
            "scale": plain_number(float(series.count[0])),
        }
    frame.insert(0, "time", _stamps(starts, series.dated, series.timezone, horizon))
    layout = json.loads(series.table_keys)
    SeriesSpec.read(layout | {"file": series.name})  # it may come from a plan file that was edited
    is_plain = _COLUMNS <= layout.keys() <= {*_COLUMNS, "scale", "bin_minutes", "decimal"}
    if (
        series.bin_seconds
        and is_plain
        and all(re.fullmatch(r"[^\W\d][\w ]*", layout[key]) for key in _COLUMNS)
    ):
        frame, keys = _as_laid_out(frame, layout), layout | keys
    return {"demand": {"file": _add_table(add, "", frame), **keys}}


def _as_laid_out(frame: pd.DataFrame, layout: Entries) -> pd.DataFrame:
    """Give counts back their own column names and scale, so that a feed like their file is still read like it."""
    scale, counts = layout.get("scale", 1), frame[_WAYS]
    rounded = (counts / scale).round(9)
    frame[_WAYS] = rounded.where(rounded * scale == counts, counts / scale)
    return frame.rename(columns=layout)


def slots_entries(demand: Demand, past_days: tuple[Demand, ...], horizon: Horizon, add: AddFile) -> Entries:
    """Write just the flights per slot. Past days have lost their dates, so earlier days stand in for them."""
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


def trips_entries(source: TripSource, horizon: Horizon, add: AddFile) -> Entries:
    """Write the usable trips with their coordinates, and return their `trips` keys."""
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
            "-backdrop.geojson", geojson(("LineString", line, {}) for line in source.backdrop)
        )
    sites = (
        ("Point", (p.longitude, p.latitude), about) for p, about in zip(source.vertiports, ports, strict=True)
    )
    files = {
        "file": _add_table(add, "-trips", frame),
        "vertiports": add("-vertiports.geojson", geojson(sites)),
    }
    return {"trips": files | keys | {"decimal": "."} | asdict(source.dispatch) | asdict(source.travel)}


def geojson(features: Iterable[tuple[str, object, dict[str, str]]]) -> bytes:
    """Write GeoJSON from each feature's kind of shape, coordinates and properties."""
    listed = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        for kind, coordinates, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}).encode()


def _ground_entries(source: TripSource, ground: GroundTimes, add: AddFile) -> Entries:
    """Write the zones in use and their ground times. A draft keeps no outlines, so a zone becomes a point."""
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
    keys = {"zones": add("-zones.geojson", geojson(zones))}
    return keys | {"ground_times": _add_table(add, "-ground-times", table)} if used.any() else keys


def _zone_ids(zones: NDArray[Any]) -> NDArray[np.str_]:
    """Name the zones. Places in no zone get one of their own, or reading would put them in the nearest."""
    return np.where(zones < 0, "none", np.char.add("z", (zones + 1).astype(str)))


def _stand_ins(starts: NDArray[Any], horizon: Horizon) -> Iterable[NDArray[np.int64]]:
    """Yield the same clock times on earlier days, newest first, far enough apart that no two run together."""
    wall, step = to_wall(starts, horizon.zone), (horizon.end - horizon.start) // timedelta(days=1) + 2
    for _ in range(_MOST_STAND_INS):
        wall = wall - step * DAY
        times = from_wall(wall, horizon.zone)
        if not np.ptp(times - wall):  # with no clock change among them
            yield times


def _stamps(seconds: NDArray[Any], dated: bool, timezone: str, horizon: Horizon) -> NDArray[np.str_]:
    """Format epoch seconds as local times, with their offsets if one of them comes twice."""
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
