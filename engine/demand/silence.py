"""Finds silences: runs of zeros in a direction's counts that suggest a broken counter and not a quiet spell."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from engine.core.horizon import Horizon
from engine.core.policy import Policy
from engine.core.problem import Demand, Problem
from engine.core.states import Direction

Counts = NDArray[np.float64]  # by direction and slot, with NaN for no data

DEAD_COUNTER = "as from a dead counter"  # in every warning of a silence
_IMPLAUSIBLE_FLIGHTS = 12  # forecast for a run of zeros; twice as many if it is a single slot
# A run is suspect if it lasts these minutes, and lacks these flights at the rate of its quieter or its busier side.
_LONG_AND_BUSY = ((min, 60, 18), (max, 150, 36))
_DAYTIME_HOURS = range(7, 20)


@dataclass(frozen=True)
class Silence:
    """A suspicious run of zero counts in one direction, from slot `start` up to slot `end`.

    `expected` is the number of flights that were due in that time.
    """

    direction: Direction
    start: int
    end: int
    expected: float

    @property
    def cells(self) -> tuple[Direction, slice]:
        """The index that selects this run of zero counts from an array indexed by direction and slot."""
        return self.direction, slice(self.start, self.end)


def silences_against(counts: Counts, forecast: Counts) -> list[Silence]:
    """Return the runs of zero counts during which the forecast expects too many flights for zero to be plausible."""
    found = []
    for direction, slots in _runs_of_zeros(counts):
        expected = float(forecast[direction, slots].sum())
        if expected >= _IMPLAUSIBLE_FLIGHTS * (1 if len(slots) > 1 else 2):
            found.append(Silence(direction, int(slots[0]), int(slots[-1]) + 1, expected))
    return found


def silences_within(counts: Counts, horizon: Horizon) -> list[Silence]:
    """Return the suspicious runs of zeros in one day's counts, without using a forecast.

    A run is suspicious if it lasts all day, or if it is long and its direction is otherwise busy. Zeros at night
    count toward a run's length only while the other direction has flights.
    """
    found, hour = [], horizon.slots_in(60)
    for direction, slots in _runs_of_zeros(counts):
        start, end = int(slots[0]), int(slots[-1]) + 1
        if not (counts[direction] > 0).any():
            found.append(Silence(direction, 0, horizon.slots, float(np.nansum(counts[direction.opposite]))))
            continue
        sides = (counts[direction, max(0, start - hour) : start], counts[direction, end : end + hour])
        rates = [float(np.nanmean(side)) if (side > 0).any() else 0 for side in sides]
        awake = int((_daytime(horizon) | (counts[direction.opposite] > 0))[slots].sum())
        if any(
            awake * horizon.slot_minutes >= minutes and awake * side(rates) >= flights
            for side, minutes, flights in _LONG_AND_BUSY
        ):
            found.append(
                Silence(
                    direction, start, end, float(np.mean([each for each in rates if each])) * (end - start)
                )
            )
    return found


def unknown_demand(problem: Problem) -> tuple[Silence, ...]:
    """Return the suspicious runs of zero demand that the planner treats as missing data (`robust` policy only)."""
    is_doubtful = problem.policy is Policy.ROBUST and problem.uncertainty.real_zeros is False
    has_a_lane_to_spare = problem.corridor.lanes > 1
    return silences_of(problem.demand, problem.horizon) if is_doubtful and has_a_lane_to_spare else ()


@lru_cache(maxsize=16)
def silences_of(demand: Demand, horizon: Horizon) -> tuple[Silence, ...]:
    """Return the suspicious runs of zeros in a whole day's demand. The result is cached."""
    return tuple(silences_within(demand.array, horizon))


def _runs_of_zeros(counts: Counts) -> Iterator[tuple[Direction, NDArray[np.intp]]]:
    """Yield the direction and slots of each run of zero counts. A slot with no data is skipped without ending a run."""
    for direction, row in zip(Direction, counts, strict=True):
        zeros, flights_so_far = np.flatnonzero(row == 0), np.cumsum(row > 0)
        if len(zeros):
            yield from (
                (direction, run)
                for run in np.split(zeros, np.flatnonzero(np.diff(flights_so_far[zeros])) + 1)
            )


@lru_cache(maxsize=8)
def _daytime(horizon: Horizon) -> NDArray[np.bool_]:
    return np.array([horizon.local(slot).hour in _DAYTIME_HOURS for slot in range(horizon.slots)])
