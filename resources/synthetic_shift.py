"""The demonstration's corridors, with their forecasts and the counts that really come. All of it is made up.

Demand is given by minutes since the start, so that the same shift can be flown at any time of day.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.core.corridor import Corridor, ServicePromise
from engine.core.geometry import Geometry, LonLat
from engine.core.horizon import Horizon
from engine.core.policy import Policy
from engine.core.problem import Demand, Problem, Weights
from engine.demand.counts.series import Recorded
from engine.operations.flights.model import MINUTE, Flight, FlightList
from engine.operations.flights.modelled import flights_from_demand
from engine.scenario.model import CorridorSetup, Scenario
from resources.synthetic_trips import CENTRELINE

SLOT_MINUTES, SLOTS = 10, 36
_WEIGHTS = Weights(waste=0.1)  # so that lanes which are not needed stay idle
Curve = Sequence[tuple[int, float, float]]  # a minute, and the flights a slot then, forward and reverse


@dataclass(frozen=True)
class SyntheticCorridor:
    """A made-up corridor with its forecast. The simulated counts follow `actual` if given, or else the forecast."""

    ends: tuple[str, str]
    centreline: tuple[LonLat, ...]
    floor_m: float
    lanes: int
    forecast: Curve
    actual: Curve = ()

    def setup(self, horizon: Horizon) -> CorridorSetup:
        """Return the corridor's setup, with the robust policy, the shortest safe flush, and a lane promised each way."""
        geometry = Geometry(self.centreline, 300, self.floor_m, 50, geoid_offset_m=-32, synthetic=True)
        corridor = Corridor(
            "-".join(self.ends).lower(),
            self.ends,
            self.lanes,
            throughput=6,
            flush_slots=geometry.flush_slots_needed(horizon.slot_minutes),
            geometry=geometry,
            service=(ServicePromise(None, 1, 0, horizon.slots),),
        )
        counts = Recorded(horizon, Demand.of(_by_slot(self.forecast, horizon).round())).counts
        return CorridorSetup(
            corridor, replace(counts, name="a synthetic forecast"), policy=Policy.ROBUST, synthetic=True
        )

    def counts(self, horizon: Horizon, seed: int) -> Demand:
        """Return random counts of the flights that really come in each slot."""
        return Demand.of(np.random.RandomState(seed).poisson(_by_slot(self.actual or self.forecast, horizon)))


# Three times the forecast wants to fly in reverse here, as if a road had closed. There are lanes to spare.
OFF_FORECAST = SyntheticCorridor(
    ("CC", "SV"),
    CENTRELINE,
    1000,
    lanes=6,
    forecast=((0, 5, 7), (240, 5, 7), (300, 11, 3), (360, 10, 3)),
    actual=((0, 5, 10), (20, 5, 20), (200, 5, 20), (300, 11, 6), (360, 10, 3)),
)
# One of this corridor's lanes reverses at about minute 80, and the demonstration opens as it stops.
TURNING = SyntheticCorridor(
    ("OAK", "SF"),
    ((-122.215, 37.735), (-122.300, 37.760), (-122.380, 37.785)),
    450,
    lanes=4,
    forecast=((0, 11, 2), (70, 11, 2), (120, 2, 11), (240, 2, 11), (300, 6, 5), (360, 5, 4)),
)
QUIET = SyntheticCorridor(
    ("SFO", "PAO"),
    ((-122.340, 37.600), (-122.230, 37.545), (-122.115, 37.465)),
    450,
    lanes=3,
    forecast=((0, 6, 2), (130, 6, 2), (200, 2, 6), (360, 2, 5)),
)
CORRIDORS = (OFF_FORECAST, TURNING, QUIET)


def scenario_of(name: str, corridors: Sequence[SyntheticCorridor], horizon: Horizon) -> Scenario:
    return Scenario(name, horizon, _WEIGHTS, tuple(each.setup(horizon) for each in corridors))


def flights_of(problem: Problem) -> FlightList:
    """Return a problem's forecast as flights, each at a random minute of its slot and with one of three operators."""
    random, flights = np.random.RandomState(0), flights_from_demand(problem).flights
    minutes, operators = (
        random.randint(n, size=len(flights)).tolist() for n in (problem.horizon.slot_minutes, 3)
    )
    listed = (
        Flight(
            f"{'ABC'[operator]}{number:04}",
            each.wanted + minute * MINUTE,
            each.direction,
            f"Operator {'ABC'[operator]}",
        )
        for number, (each, minute, operator) in enumerate(
            zip(flights, minutes, operators, strict=True), start=1
        )
    )
    return FlightList(tuple(listed), problem.corridor.ends, name="a synthetic table")


def _by_slot(curve: Curve, horizon: Horizon) -> np.ndarray:
    minutes, *by_direction = zip(*curve, strict=True)
    middles = (np.arange(horizon.slots) + 0.5) * horizon.slot_minutes
    return np.array([np.interp(middles, minutes, flights) for flights in by_direction])
