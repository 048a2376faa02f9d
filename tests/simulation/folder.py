"""Reads a published folder, as a flight operator would."""

import csv
import json
from typing import NamedTuple

from tests.simulation.air import Air, route_outlined_by
from tests.simulation.plans import seconds


class Segment(NamedTuple):
    """One state of one lane in in-force.json. An open lane's aircraft fly from the end named `origin`."""

    corridor: str
    lane: int
    state: str
    start: float
    end: float
    revision: int | None
    origin: str | None


class Constraint(NamedTuple):
    """One constraint of f3548.json. An open lane's aircraft fly from the end named `origin`."""

    air: Air
    start: float
    end: float
    state: str
    origin: str | None


class Entry(NamedTuple):
    """A row of entries.csv that gives a flight a lane and a time."""

    flight: str
    corridor: str
    lane: int
    at: float
    direction: str


class Folder:
    """The contents of a published folder at one moment."""

    def __init__(self, path):
        in_force = json.loads((path / "in-force.json").read_bytes())
        self.published_at, self.corridors = seconds(in_force["published_at"]), in_force["corridors"]
        self.ids = [each["id"] for each in self.corridors]
        self.segments = [
            _segment(corridor, lane["lane"], segment)
            for corridor in self.corridors
            for lane in corridor["lanes"]
            for segment in lane["segments"]
        ]
        airspace = path / "f3548.json"
        self.constraints = (
            list(map(_constraint, json.loads(airspace.read_bytes()))) if airspace.exists() else []
        )
        self.rows = list(csv.DictReader((path / "entries.csv").read_text("utf-8-sig").splitlines()))
        self.entries = [entry_of(row, row["corridor"]) for row in self.rows if row["entry"]]

    def segment_of(self, entry):
        """Return the segment in which an entry lies, if the lane is open the flight's way then, or else None."""
        for corridor in (each for each in self.corridors if each["id"] == entry.corridor):
            wanted = entry.corridor, entry.lane, corridor["ends"][entry.direction == "reverse"]
            for each in self.segments:
                if (each.corridor, each.lane, each.origin) == wanted and each.start <= entry.at < each.end:
                    return each
        return None


def reasons(lane):
    """Return the reasons of the holds that a lane shows, in in-force.json or in `status`."""
    return [each["reason"] for each in lane.get("holds", [lane["hold"]]) if each]


def entry_of(row, corridor_id):
    return Entry(row["id"], corridor_id, int(row["lane"]), seconds(row["entry"]), row["direction"])


def _segment(corridor, lane, segment):
    origins = dict(zip(("forward", "reverse"), segment.get("ends", corridor["ends"]), strict=True))
    state, times = segment["state"], (seconds(segment["start"]), seconds(segment["end"]))
    return Segment(corridor["id"], lane, state, *times, segment["revision"], origins.get(state))


def _constraint(constraint):
    [extent] = constraint["volumes"]
    volume, state = extent["volume"], constraint["type"].removeprefix("tidelane.lane.")
    route = route_outlined_by(
        tuple((each["lng"], each["lat"]) for each in volume["outline_polygon"]["vertices"])
    )
    return Constraint(
        Air(route, volume["altitude_lower"]["value"], volume["altitude_upper"]["value"]),
        seconds(extent["time_start"]["value"]),
        seconds(extent["time_end"]["value"]),
        state,
        constraint["geozone"]["message"].split(" → ")[0] if state in ("forward", "reverse") else None,
    )
