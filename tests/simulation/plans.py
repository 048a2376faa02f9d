"""Plans as the simulation writes them by hand, and their files. Times are seconds since 1970."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from tests.simulation.air import ROUTES, WIDTH_M, Air, in_degrees, length

SLOT = 600
STATES = {"F": "forward", "R": "reverse", "X": "reserved", "~": "flush", ".": "idle", "#": "closed"}
OCCUPIED = "FRX"


def iso(time):
    return datetime.fromtimestamp(time, UTC).isoformat()


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def told(time):
    return f"{datetime.fromtimestamp(time, UTC):%a %H:%M:%S}".removesuffix(":00")


class Place(NamedTuple):
    """A corridor's geometry. If it `is_turned`, its centreline runs from the route's last point to its first."""

    route: str
    floor: int = 500
    spacing: int = 50
    is_turned: bool = False

    def air(self, lane):
        return Air(self.route, self.floor + (lane - 1) * self.spacing, self.floor + lane * self.spacing)

    def __str__(self):
        return f"'{self.route}'{' turned' * self.is_turned} from {self.floor} m by {self.spacing}"


class Corridor(NamedTuple):
    """A corridor of a plan. Each lane has a row, with a letter of `STATES` for each slot."""

    id: str
    place: Place | None
    rows: tuple[str, ...]
    former_ids: tuple[str, ...] = ()
    ends: tuple[str, str] = ("P", "Q")
    flush_slots: int = 1
    throughput: float = 2

    @property
    def lanes(self):
        return range(1, len(self.rows) + 1)

    @property
    def transit(self):
        """The seconds that an aircraft takes. It is as slow as the flush allows, so a flush cut short shows."""
        return self.flush_slots * SLOT - 10

    @property
    def headway(self):
        return SLOT / self.throughput

    def __str__(self):
        former = f" (formerly {', '.join(self.former_ids)})" if self.former_ids else ""
        return (
            f"{self.id}{former} {'–'.join(self.ends)}, {self.place or 'no geometry'}, "
            f"flush {self.flush_slots}, throughput {self.throughput}: {' '.join(self.rows)}"
        )


class Plan(NamedTuple):
    start: int
    corridors: tuple[Corridor, ...]
    notice_minutes: int = 0
    file: Path | None = None  # where the planner wrote it, if it was not written by hand

    @property
    def slots(self):
        return len(self.corridors[0].rows[0])

    @property
    def end(self):
        return self.start + self.slots * SLOT

    def __str__(self):
        notice = f", with {self.notice_minutes} min of notice" if self.notice_minutes else ""
        return "\n      ".join([f"{told(self.start)} to {told(self.end)}{notice}", *map(str, self.corridors)])


def plan_document(plan, zone):
    """Return a plan's JSON. Its demand is just what its lanes carry, so the planner aims for the same lanes."""
    return {
        "format": "tidelane.plan",
        "version": 1,
        "status": "draft",
        "name": "Simulated",
        "timezone": zone,
        "start": iso(plan.start),
        "slot_minutes": SLOT // 60,
        "slots": plan.slots,
        "notice_minutes": plan.notice_minutes,
        "weights": {"unserved": 1, "switch": 0.1, "waste": 0.01},
        "corridors": [_corridor_document(each, plan.start) for each in plan.corridors],
    }


def with_rows_of(document, plan):
    """Return `plan` with the lanes that the planner gave it in `document`."""
    letters = {state: letter for letter, state in STATES.items()}

    def row(lane):
        return "".join(
            letters[each["state"]] * round((seconds(each["end"]) - seconds(each["start"])) / SLOT)
            for each in lane["segments"]
        )

    pairs = zip(plan.corridors, document["corridors"], strict=True)
    return plan._replace(
        corridors=tuple(own._replace(rows=tuple(map(row, new["lanes"]))) for own, new in pairs)
    )


def _corridor_document(corridor, start):
    lanes = [{"lane": lane, "segments": _segments(corridor.rows[lane - 1], start)} for lane in corridor.lanes]
    demand = {
        STATES[letter]: [
            corridor.throughput * slot.count(letter) for slot in zip(*corridor.rows, strict=True)
        ]
        for letter in "FR"
    }
    flights = sum(map(sum, demand.values()))
    stops = sum(len(re.findall("[FR]~", row)) for row in corridor.rows)
    return {
        "id": corridor.id,
        "former_ids": corridor.former_ids,
        "ends": corridor.ends,
        "throughput": corridor.throughput,
        "flush_slots": corridor.flush_slots,
        "initial": ["idle"] * len(lanes),
        "overrides": [
            {"lane": lane["lane"], **each}
            for lane in lanes
            for each in lane["segments"]
            if each["state"] == "reserved"
        ],
        **({"geometry": _geometry(corridor)} if corridor.place else {}),
        "policy": "dynamic",
        "demand": demand,
        "lanes": lanes,
        "metrics": {
            "objective": 0.1 * stops,
            "demand": flights,
            "served": flights,
            "shortfall": 0,
            "waste": 0,
            "deactivations": stops,
            "utilization": 1 if flights else 0,
        },
    }


def _segments(row, start):
    return [
        {
            "state": STATES[run[1]],
            "start": iso(start + run.start() * SLOT),
            "end": iso(start + run.end() * SLOT),
        }
        for run in re.finditer(r"(.)\1*", row)
    ]


def _geometry(corridor):
    place = corridor.place
    return {
        "centreline": [in_degrees(point) for point in ROUTES[place.route][:: -1 if place.is_turned else 1]],
        "width_m": WIDTH_M,
        "floor_m": place.floor,
        "lane_spacing_m": place.spacing,
        "geoid_offset_m": 0,
        "slowest_speed_mps": length(place.route) / corridor.transit,
    }
