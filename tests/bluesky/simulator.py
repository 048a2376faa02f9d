"""Flies a scenario file in BlueSky, headless, and reports what the simulator saw."""

import contextlib
import io
from dataclasses import dataclass, field
from importlib.resources import files

import bluesky as bs
import numpy as np
import shapely
from bluesky.stack import simstack
from pyproj import Proj

STEP_SECONDS = 1  # aircraft that meet head-on close by 108 m in a step, well within the protected zone


@dataclass
class Observed:
    flown: set = field(default_factory=set)
    losses: set = field(default_factory=set)  # pairs of callsigns
    off_centreline_m: float = 0
    off_height_m: float = 0
    off_exit_m: float = 0  # how far from the corridor's end an aircraft was when it was taken away
    complaints: list = field(default_factory=list)  # commands that BlueSky refused


def start(folder):
    """With no plugins and no network, and with its caches in `folder`."""
    defaults = (files("bluesky") / "resources/default.cfg").read_text()
    (settings := folder / "trial.cfg").write_text(f"{defaults}\nenabled_plugins = []\n")
    with contextlib.redirect_stdout(io.StringIO()):
        bs.init(mode="sim", detached=True, workdir=folder, configfile=settings)


def fly(path, geometry):
    seen, (longitude, latitude) = Observed(), geometry.centreline[0]
    to_metres = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    line = shapely.LineString([to_metres(*point) for point in geometry.centreline])
    lanes = [sum(geometry.heights(lane)) / 2 for lane in range(1, 65)]
    simstack.echo = lambda text="", flags=0: seen.complaints.append(text) if flags else None
    simstack.forward = lambda: None  # PAN is for a window
    with contextlib.redirect_stdout(io.StringIO()):
        bs.sim.reset()
    bs.stack.set_scendata(*map(list, zip(*simstack.readscn(path), strict=True)))
    bs.stack.stack(f"DT {STEP_SECONDS}")
    places = {}
    while bs.stack.get_scendata()[0]:
        bs.sim.step()
        for callsign in places.keys() - set(bs.traf.id):
            seen.off_exit_m = max(seen.off_exit_m, line.boundary.distance(places[callsign]))
        points = shapely.points(np.column_stack(to_metres(bs.traf.lon, bs.traf.lat)))
        places = dict(zip(bs.traf.id, points, strict=True))
        if places:
            seen.flown.update(places)
            seen.losses.update(map(frozenset, bs.traf.cd.lospairs))
            seen.off_centreline_m = max(seen.off_centreline_m, shapely.distance(points, line).max())
            seen.off_height_m = max(seen.off_height_m, abs(bs.traf.alt[:, None] - lanes).min(axis=1).max())
    return seen
