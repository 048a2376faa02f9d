"""A scenario for TU Delft's BlueSky simulator: each flight enters at its time and flies its lane."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC

from pyproj import Geod

from engine.core.geometry import Geometry, LonLat
from engine.exports.request import Output, Request
from engine.exports.volumes import require_geometry
from engine.exports.wording import superseded_note, synthetic_note
from engine.operations.flights.allocation import allocate
from engine.operations.flights.approving import effect_of
from engine.operations.flights.codec import decode_allocation
from engine.operations.flights.model import (
    SECOND,
    Allocation,
    Entry,
    Flight,
    Instant,
    Origin,
    moment_of,
    span_of,
)
from engine.operations.flights.modelled import flights_from_demand
from engine.operations.flights.wording import count_flights

AIRCRAFT_TYPE = "EC35"  # a light helicopter, the nearest thing to an air taxi that BlueSky has
FASTEST_MPS, HIGHEST_M = 71.9, 6096  # that BlueSky lets this type fly
FOOT, KNOT, NAUTICAL_MILE = 0.3048, 1852 / 3600, 1852
ZONE_RADIUS_M = 150.0  # for a corridor that states no separation
ZONE_HEIGHT_SHARE = 0.6  # of the lane spacing, so that neighbouring lanes are apart
_LONGEST_CALLSIGN = 24
_ORIGINS = {
    Origin.TABLE: "flights from a table",
    Origin.DISPATCH: "the dispatch model's aircraft",
    Origin.DEMAND: "flights made from the plan's demand",
}

Command = tuple[Instant, str]


def write(request: Request) -> Output:
    plan = request.plan
    geometries = {each.corridor.id: require_geometry(each.corridor) for each in plan.corridors}
    allocations, warnings = _allocations(request)
    notes = [f"{plan.name}, revision {plan.approval.revision}" if plan.approval else plan.name]
    if later := request.superseded_by:
        notes.insert(0, superseded_note(later))
    if synthetic := synthetic_note(plan):
        notes.append(f"Made from {synthetic}")
    for name, allocation in allocations.items():
        flown, origin = len(allocation.assigned()), _ORIGINS[allocation.source.origin]
        notes.append(f"{name}: {count_flights(flown)}, {origin}")
        if left_out := len(allocation.outcomes) - flown:
            warnings.append(f"{name}: {count_flights(left_out)} with no entry left out")
    warnings += [
        f"{each.corridor.id}: BlueSky's {AIRCRAFT_TYPE} flies at most {FASTEST_MPS} m/s and {HIGHEST_M:,} m high, "
        "which this corridor exceeds; put another type in its place"
        for each, geometry in zip(plan.corridors, geometries.values(), strict=True)
        if geometry.slowest_speed_mps > FASTEST_MPS or geometry.heights(each.corridor.lanes)[1] > HIGHEST_M
    ]
    traffic = [(geometries[name], allocation.assigned()) for name, allocation in allocations.items()]
    return Output(scenario_text(span_of(plan.horizon).start, traffic, notes).encode(), tuple(warnings))


def scenario_text(
    start: Instant, traffic: Sequence[tuple[Geometry, list[tuple[Flight, Entry]]]], notes: Iterable[str] = ()
) -> str:
    """Return a BlueSky simulator script of the flights, beginning at `start` or at the first flight if earlier."""
    start = min([start, *(entry.at for _, flights in traffic for _, entry in flights)])
    geometries, uses = [geometry for geometry, _ in traffic], Counter[str]()
    commands = [(start, line) for line in _set_up(start, geometries)]
    for geometry, flights in traffic:
        routes = [_Route(geometry.centreline), _Route(geometry.centreline[::-1])]
        for flight, entry in sorted(flights, key=lambda pair: (pair[1].at, pair[1].lane)):
            commands += _fly(_callsign(flight.id, uses), entry, geometry, routes[flight.direction])
    commands.sort(key=lambda command: command[0])
    commands.append((commands[-1][0] + SECOND, "HOLD"))
    comments = [f"# {_comment(note)}" for note in (*notes, "A simulation, not for navigation")]
    return "\n".join([*comments, *(f"{_stamp(at - start)}>{line}" for at, line in commands), ""])


def _allocations(request: Request) -> tuple[dict[str, Allocation], list[str]]:
    """Return each corridor's flights with their assigned lanes and entry times, and any warnings.

    Use the flights file in the export's options if there is one. Otherwise use the flights stored with the revision
    or, failing that, generate flights from the plan's demand.
    """
    plan, takes_effect = request.plan, effect_of(request.plan, request.approval.at)
    stored = {name: decode_allocation(text) for name, text in request.entries.items()}
    if request.options.flights is None:
        return {
            each.corridor.id: stored.get(each.corridor.id)
            or allocate(each, flights_from_demand(each.problem), None, takes_effect)
            for each in plan.corridors
        }, []
    from engine.operations.flights.table import read_flights  # pandas is slow to load

    tables, warnings = read_flights(
        request.options.flights, [p.corridor for p in plan.corridors], plan.horizon
    )
    return {
        each.corridor.id: allocate(each, tables[each.corridor.id], stored.get(each.corridor.id), takes_effect)
        for each in plan.corridors
    }, warnings


class _Route:
    """A centreline's waypoints in the order in which they are flown, and its first heading."""

    def __init__(self, points: Sequence[LonLat]) -> None:
        distinct = [point for index, point in enumerate(points) if index == 0 or point != points[index - 1]]
        self.heading = Geod(ellps="WGS84").inv(*distinct[0], *distinct[1])[0] % 360
        self.first, *self.rest = (f"{latitude:.6f},{longitude:.6f}" for longitude, latitude in distinct)


def _callsign(flight_id: str, uses: Counter[str]) -> str:
    """Make a unique callsign from a flight id, keeping only letters and digits, since the file is run as a script.

    `uses` counts the names given so far, and is updated.
    """
    # The prefix keeps it apart from BlueSky's commands and from words such as ALL.
    letters = re.sub(r"[^A-Z0-9]+", "_", flight_id.upper()).strip("_")
    name = f"TL_{letters[:_LONGEST_CALLSIGN].rstrip('_')}"
    uses[name] += 1
    return name if uses[name] == 1 else f"{name}__{uses[name]}"


def _set_up(start: Instant, geometries: list[Geometry]) -> Iterator[str]:
    clock = moment_of(start, UTC)
    radius = min(each.separation_m or ZONE_RADIUS_M for each in geometries)
    height = min(each.lane_spacing_m for each in geometries) * ZONE_HEIGHT_SHARE
    longitude, latitude = geometries[0].centreline[len(geometries[0].centreline) // 2]
    yield f"DATE {clock.day},{clock.month},{clock.year},{clock:%H:%M:%S}"
    yield "CDMETHOD STATEBASED"
    yield "RESO OFF"
    yield f"ZONER {radius / NAUTICAL_MILE:.5f}"
    yield f"ZONEDH {height / FOOT:.2f}"
    yield f"PAN {latitude:.4f},{longitude:.4f}"


def _fly(callsign: str, entry: Entry, geometry: Geometry, route: _Route) -> Iterator[Command]:
    """Yield the timed BlueSky commands for one flight, flown at the corridor's slowest speed."""
    height = sum(geometry.heights(entry.lane)) / 2
    speed = _calibrated(geometry.slowest_speed_mps, height) / KNOT
    state = f"{route.first},{route.heading:.1f},{height / FOOT:.1f},{speed:.2f}"
    yield entry.at, f"CRE {callsign},{AIRCRAFT_TYPE},{state}"
    for point in route.rest:
        yield entry.at, f"ADDWPT {callsign},{point}"
    yield entry.at, f"LNAV {callsign},ON"
    yield entry.at + math.ceil(geometry.transit_minutes * 60) * SECOND, f"DEL {callsign}"


def _calibrated(true_speed: float, height: float) -> float:
    """Convert true airspeed at a height to calibrated airspeed, both in m/s, in the standard atmosphere."""
    # The temperature and the pressure, as shares of sea level's.
    warmth = max(1 - 0.0065 * height / 288.15, 216.65 / 288.15)
    pressure = warmth**5.25588 * math.exp(-max(0, height - 11_000) / 6341.6)
    impact = pressure * ((1 + 0.2 * (true_speed / 340.294) ** 2 / warmth) ** 3.5 - 1)
    return float(340.294 * math.sqrt(5 * ((impact + 1) ** (2 / 7) - 1)))


def _stamp(elapsed: int) -> str:
    minutes, hundredths = divmod(elapsed * 100 // SECOND, 6000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{hundredths / 100:05.2f}"


def _comment(text: str) -> str:
    """Reduce text to one line of plain ASCII, since BlueSky reads the file in the machine's own encoding."""
    return re.sub(r"[^ -\[\]-~]+", " ", text.replace("–", "-")).strip()
