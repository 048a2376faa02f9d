"""Works out where in a corridor, and in which lane, each position report lies, and groups similar reports into legs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.core.geometry import Geometry
from engine.core.states import Direction
from engine.tracks.centreline import Centreline
from engine.tracks.lane_stacks import LaneStack
from engine.tracks.reports import Datum, Floats, Indices, Mask
from engine.tracks.trails import MOTION_SECONDS, WINDOW, Trails

HEIGHT_ERRORS_M = {Datum.SEA_LEVEL: 15.0, Datum.ELLIPSOID: 15.0, Datum.PRESSURE: 100.0}
GAP_SECONDS = 60  # a longer silence ends a leg
HOVER_MPS = 3  # anything slower has no heading
_ALIGNED = math.cos(math.radians(30))
_LEVEL_MPS, _STEEPEST_MPS = 1.5, 20
_FITTED, _FEWEST_FITTED = 21, 5  # reports through which a speed is fitted
_DOUBT = 4  # standard errors
_POSITION_ERROR_M = 30  # assumed where there are too few reports to measure it
_DIRECTION_OF_SIGN = np.array([None, Direction.FORWARD, Direction.REVERSE], object)  # indexed by 0, 1 and -1


class Leg(NamedTuple):
    """A run of one aircraft's consecutive position reports that share the same possible lanes and status.

    Most fields, such as the position, come from the run's last report.
    """

    aircraft: str
    reports: int
    start: float
    start_along_m: float
    start_speed_mps: float
    gap_before: float
    end: float
    along_m: float
    across_m: float
    longitude: float
    latitude: float
    height_error_m: float
    inside: bool  # within the outline, and perhaps in a lane
    lane: int  # at its measured height, which may be off the stack; 0 too if it has no height
    lowest: int  # of the lanes that it may be in
    highest: int
    direction: Direction | None  # None unless it flies within 30° of the axis
    steady: bool  # it flies level along the axis
    against: bool  # and against every lane that it may be in
    obeys: bool  # it flies with a lane that it may be in
    obeys_another: bool  # the same, in another stack or corridor
    fitted_seconds: float  # over which the speeds were fitted
    speed_mps: float  # along the centreline, negative in reverse
    speed_doubt_mps: float
    drift_mps: float  # to the left
    drift_doubt_mps: float


class Placed:
    """The position reports of aircraft near a corridor, each with its place, possible lanes and direction in it."""

    def __init__(
        self,
        trails: Trails,
        stack: LaneStack,
        geometry: Geometry,
        line: Centreline,
        height_error_m: float | None,
    ) -> None:
        self._trails, self._rows = trails, np.arange(len(trails))
        self._along, self._across = line.locate(trails.places)
        self._seconds = np.maximum(trails.reports.time - trails.reports.time[trails.base], 1e-9)
        level = self._find_lanes(geometry, stack.lanes, height_error_m)
        self._inside = (
            (np.abs(self._along - line.length_m / 2) <= line.length_m / 2 + 1)
            & (np.abs(self._across) <= line.half_width_m)
            & (self._lowest <= self._highest)
        )
        progress = self._along - self._along[trails.base]
        self._speed = np.abs(progress) / self._seconds
        aligned = np.abs(progress) >= _ALIGNED * trails.distance(slice(None), trails.base)
        # The sign of the progress along the centreline; 0 for an aircraft that hovers or crosses.
        self._sign = (np.sign(progress) * (aligned & (self._speed >= HOVER_MPS))).astype(np.int8)
        self._steady = level & (self._sign != 0)
        self.obeys, self._against = self._compare_with(stack)

    def _find_lanes(self, geometry: Geometry, lanes: int, height_error_m: float | None) -> Mask:
        """Store the lanes that each report's height may lie in, and return a mask of the reports in level flight."""
        trails, reports = self._trails, self._trails.reports
        raw = reports.height_m - geometry.geoid_offset_m * (reports.datum == Datum.ELLIPSOID)
        votes = trails.ranked(raw)
        height, upper_median = votes[WINDOW // 2].astype(float), votes[WINDOW // 2].astype(float)
        few = np.flatnonzero(np.isnan(votes[-1]))  # some of their heights are unknown
        known = WINDOW - np.isnan(votes[:, few]).sum(axis=0)
        height[few], upper_median[few] = votes[(known - 1) // 2, few], votes[known // 2, few]
        if height_error_m is None:
            errors = np.array([HEIGHT_ERRORS_M[each] for each in Datum])[reports.datum]
            self._error = trails.ranked(errors)[-1] if np.ptp(errors) else errors
        else:
            self._error = np.full(len(trails), float(height_error_m))
        # The median lags behind a climb, so then the latest height counts as well.
        rates = np.diff(raw, prepend=np.nan) / trails.gap
        rates *= (np.abs(rates) > _LEVEL_MPS) & (np.abs(rates) < _STEEPEST_MPS)
        climbs = (rates * np.roll(rates, 1) > 0) & (np.abs(raw - height) > self._error)
        reached = np.where(climbs, raw, height)

        def above(metres: Floats) -> Floats:
            return (metres - geometry.floor_m) / geometry.lane_spacing_m

        # An unknown height gives way to the inner bound, and so may be in every lane.
        self._lane = np.fmin(np.fmax(above(height) + 1, 0), lanes + 1).astype(np.int8)
        lowest = above(np.minimum(height, reached) - self._error) + 1
        highest = np.maximum(np.ceil(above(np.maximum(upper_median, reached) + self._error)), self._lane)
        self._lowest = np.fmin(np.fmax(lowest, 1), lanes + 1).astype(np.int8)
        self._highest = np.fmax(np.fmin(highest, lanes), 0).astype(np.int8)
        return np.asarray(
            (np.abs(height - height[trails.base]) <= _LEVEL_MPS * self._seconds)
            & ~(np.abs(raw - height) > _LEVEL_MPS * MOTION_SECONDS)
        )

    def _compare_with(self, stack: LaneStack) -> tuple[Mask, Mask]:
        """Return two masks over the position reports: flying the right way, and flying the wrong way.

        An aircraft's height may fit several lanes. It flies the right way if any of those lanes has traffic in its
        direction, and the wrong way only if all of them have opposing traffic.
        """
        flies = self._inside & self._trails.is_new & (self._sign != 0)
        obeys = np.zeros(len(flies), bool)
        against = flies & self._steady & (self._lane >= 1) & (self._lane <= stack.lanes)
        for lane in range(1, stack.lanes + 1):
            rows = np.flatnonzero(flies & (self._lowest <= lane) & (lane <= self._highest))
            forward, reverse = stack.traffic_at(lane, self._trails.reports.time[rows])
            is_forward = self._sign[rows] > 0
            is_admitted = (forward & is_forward) | (reverse & ~is_forward)
            obeys[rows] |= is_admitted
            against[rows] &= (forward | reverse) & ~is_admitted
        rows = np.flatnonzero(against)
        for back in (1, WINDOW - 1):  # a few stray positions are no turn
            before = rows - np.minimum(self._trails.earlier[rows], back)
            against[rows] &= (self._along[rows] - self._along[before]) * self._sign[rows] >= 0
        return obeys, against

    def legs(self, obeys_another: Mask) -> Iterator[Leg]:
        """Return the new position reports, grouped into runs with the same lanes and status, by aircraft and time."""
        trails, reports, inside = self._trails, self._trails.reports, self._inside
        settled = self._steady & (trails.earlier >= WINDOW - 1)
        lanes = (self._lane, self._lowest, self._highest)
        flags = (settled, self._against & ~obeys_another, self.obeys, obeys_another)
        begins = (trails.gap > GAP_SECONDS) | _changes(trails.is_new) | _changes(inside)
        for flag in (*lanes, self._sign, *flags):
            begins |= inside & _changes(flag)
        firsts = np.flatnonzero(begins)
        lasts = np.append(firsts[1:], len(trails)) - 1
        firsts, lasts = firsts[trails.is_new[firsts]], lasts[trails.is_new[firsts]]
        columns = (
            reports.aircraft[firsts],
            lasts - firsts + 1,
            *(each[firsts] for each in (reports.time, self._along, self._speed, trails.gap)),
            *(each[lasts] for each in (reports.time, self._along, self._across)),
            *(each[lasts] for each in (reports.longitude, reports.latitude, self._error, inside)),
            *(each[lasts] for each in lanes),
            _DIRECTION_OF_SIGN[self._sign[lasts]],
            *(each[lasts] for each in flags),
            *self._fit(lasts),
        )
        return map(Leg._make, zip(*(each.tolist() for each in columns), strict=True))

    def _fit(self, rows: Indices) -> Iterator[Floats]:
        """Estimate the aircraft's velocity at each report in `rows`, by a least-squares fit to its recent reports.

        Yield five arrays: the seconds that the fit covers, the speed along the corridor, that speed's uncertainty,
        the speed across the corridor, and that speed's uncertainty.
        """
        trails, steps = self._trails, np.arange(_FITTED)
        back = np.maximum(rows - trails.base[rows], np.minimum(trails.earlier[rows], _FEWEST_FITTED - 1))
        stride = np.maximum(-(-back // (_FITTED - 1)), 1)[:, None]
        used = steps * stride <= back[:, None]
        window, count = rows[:, None] - steps * stride * used, used.sum(axis=1)

        def centred(values: Floats) -> Floats:
            offsets = values[window] - values[rows, None]
            return np.asarray((offsets - (offsets.sum(axis=1) / count)[:, None]) * used)

        time = centred(trails.reports.time)
        spread = np.maximum((time**2).sum(axis=1), 1e-9)
        yield np.ptp(time, axis=1)
        for values in map(centred, (self._along, self._across)):
            slope = (time * values).sum(axis=1) / spread
            scatter = np.sqrt(((values - slope[:, None] * time) ** 2).sum(axis=1) / np.maximum(count - 2, 1))
            yield slope
            yield np.where(count > 2, _DOUBT * scatter, _POSITION_ERROR_M) / np.sqrt(spread)


def _changes(values: np.ndarray) -> Mask:
    return np.append(True, values[1:] != values[:-1])
