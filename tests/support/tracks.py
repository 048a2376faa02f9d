"""A straight corridor, and aircraft that fly it exactly as a test says. Nothing here uses the monitor's geometry."""

from dataclasses import replace

import numpy as np
from pyproj import Geod

from engine.core.geometry import Geometry
from engine.core.states import Direction
from engine.tracks.lane_stacks import stacks_in_force, stacks_of_plan
from engine.tracks.monitor import Monitor
from engine.tracks.reports import Datum, PositionReport, Reports
from engine.tracks.results import moment_of
from tests.support.record import at, plan

EARTH = Geod(ellps="WGS84")
ORIGIN, BEARING, LENGTH = (8.0, 47.0), 60, 27_000  # 500 s at 54 m/s
GEOMETRY = Geometry((ORIGIN, EARTH.fwd(*ORIGIN, BEARING, LENGTH)[:2]), 300, 1000, 50, geoid_offset_m=48)
START = at("08:00").timestamp()


def day(*rows, start="08:00", **geometry):
    """Slots of 10 minutes, and a flush of one."""
    return plan(start, *rows, flush=1, geometry=replace(GEOMETRY, **geometry))


def middle(lane):
    return 975 + 50 * lane


def track(name, seconds, along, height, across=0, datum=Datum.SEA_LEVEL):
    """Reports at these seconds after 08:00, so far along the corridor and to its left."""
    seconds, along, height, across = (
        np.array(a, float) for a in np.broadcast_arrays(seconds, along, height, across)
    )
    origin = [np.full(len(along), each, float) for each in (*ORIGIN, BEARING)]
    longitude, latitude, back = EARTH.fwd(*origin, along)
    longitude, latitude, _ = EARTH.fwd(longitude, latitude, back + 90, across)
    names, datums = np.full(len(along), name, object), np.full(len(along), datum, np.int8)
    return Reports(START + seconds, names, latitude, longitude, height, datums)


def flight(
    name, enters, lane=1, direction=Direction.FORWARD, speed=54, *, every=1, lasts=None, height=None, **more
):
    """From end to end, or until it is no longer heard."""
    elapsed = np.arange(0, LENGTH / speed if lasts is None else lasts + 0.001, every)
    along = speed * elapsed if direction is Direction.FORWARD else LENGTH - speed * elapsed
    return track(name, enters + elapsed, along, middle(lane) if height is None else height, **more)


def beacon(until=7200):
    """Shows that the source is alive."""
    return Reports.of([PositionReport(START + second, "far") for second in range(0, until, 5)])


def together(*batches):
    return sum(batches, Reports.of())


def watch(rules, *batches, at=3600, error=None, alive=True):
    """Give the monitor, and its picture of the first corridor `at` so many seconds after 08:00."""
    stacks = stacks_of_plan(rules) if hasattr(rules, "horizon") else stacks_in_force(rules)
    monitor, reports = Monitor(stacks, error), together(*batches, *[beacon(at + 1)] * alive)
    monitor.take(reports[reports.time <= START + at])
    return monitor, next(iter(monitor.pictures(moment_of(START + at)).values()))


def found(rules, *batches, **options):
    """Give the first corridor's findings as (kind, aircraft, lane)."""
    monitor, picture = watch(rules, *batches, **options)
    return [(each.kind, each.aircraft, each.lane) for each in monitor.findings_with(picture)]


def inside(rules, *batches, **options):
    return [list(lane.aircraft) for lane in watch(rules, *batches, **options)[1].lanes]


def seconds_of(moment):
    return moment.timestamp() - START


def as_csv(reports, header="time,id,latitude,longitude,altitude_m"):
    columns = zip(
        reports.time, reports.aircraft, reports.latitude, reports.longitude, reports.height_m, strict=True
    )
    rows = (
        f"{moment_of(t).isoformat()},{name},{lat:.6f},{lon:.6f},{up:.1f}\n"
        for t, name, lat, lon, up in columns
    )
    return f"{header}\n" + "".join(sorted(rows)).replace("nan", "")
