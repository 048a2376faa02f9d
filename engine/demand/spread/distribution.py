"""The distribution of demand in each slot, given the forecast and what has been seen."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from engine.core.problem import Demand, ObservedCounts, Problem, Uncertainty
from engine.demand.silence import Silence, unknown_demand
from engine.demand.spread.belief import Tracker
from engine.demand.spread.prior import prior_of
from engine.demand.spread.scale import NO_FLIGHTS, Values, flights_above, liveliness, to_flights

LIKELY = (0.1, 0.9)  # a likely range holds eight days in ten
_LIKELY_DEVIATIONS = 1.2816
_SAMPLE_DAYS = 256
_NOTHING_SEEN = ObservedCounts((), ())


class Spread:
    """The distribution of demand within `window`, as arrays by direction and slot. A counted slot is certain."""

    def __init__(self, tracker: Tracker, seen: ObservedCounts, window: slice = slice(None)) -> None:
        prior, slots = tracker.prior, tracker.prior.centre.shape[1]
        self._prior, self._now, self._window = prior, seen.slots, window
        counted = np.full((2, slots), np.nan)
        counted[:, : seen.slots] = seen.array
        self._counted = counted[:, window]
        self._is_counted = ~np.isnan(self._counted)

        belief = tracker.after(seen.array)
        mean, self._covariance = belief.merged()
        self._settled = belief.chances @ prior.variances  # each drift's variance far from now
        shapes, lag = prior.shapes[:, :, window], np.abs(np.arange(slots)[window] - seen.slots)
        self._reach = shapes * np.exp(-prior.fading[:, None, None] * lag)  # what present drifts decide
        moves = mean[:, None, None] * self._reach
        # A shift in time is linear in the slope, and would carry an early rush far above its own peak.
        shifted = prior.centre[:, window] + moves[prior.is_timing].sum(axis=0)
        shifted = np.clip(shifted, prior.lowest[:, window], prior.highest[:, window])
        level = np.maximum(shifted + moves[~prior.is_timing].sum(axis=0), NO_FLIGHTS)
        learnt = np.einsum("ij,jdt->idt", np.diag(self._settled) - self._covariance, self._reach)
        variance = np.einsum("i,idt->dt", self._settled, shapes**2) - (self._reach * learnt).sum(axis=0)
        self._liveliness = liveliness(level)
        variance = (variance + prior.noise[:, window]) * self._liveliness
        self._deviation = np.sqrt(variance)
        # Variance raises the mean of a square, so the centre gives way to keep the mean at `level`.
        self._centre = np.sqrt(np.maximum(level**2 - variance, level**2 / 4))

    @cached_property
    def expected(self) -> Values:
        return self.above(np.zeros(1))

    @cached_property
    def low(self) -> Values:
        return self._where_unknown(to_flights(self._centre - _LIKELY_DEVIATIONS * self._deviation))

    @cached_property
    def high(self) -> Values:
        likely = to_flights(self._centre + _LIKELY_DEVIATIONS * self._deviation)
        return np.maximum(self._where_unknown(likely), self.expected)

    def above(self, capacity: Values) -> Values:
        """Return the flights to expect beyond a capacity, which may have further axes in front."""
        unknown = flights_above(capacity, self._centre, self._deviation)
        return np.where(self._is_counted, np.maximum(0, self._counted - capacity), unknown)

    @cached_property
    def sample_days(self) -> Values:
        """Random days from this distribution, along a first axis, for questions about several slots together."""
        prior, window = self._prior, self._window
        paths, noise = _random_paths(tuple(prior.fading), prior.centre.shape[1])
        sizes, axes = np.linalg.eigh(self._covariance)
        root, settled = (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T, np.sqrt(self._settled)
        # Free paths, each bent so that its drifts at present are a draw from what is believed of them.
        bend = (root - np.diag(settled)) @ paths[self._now]
        shapes = (prior.shapes[:, :, window].T * settled).astype(np.float32)
        drift = shapes @ paths[:-1][window] + self._reach.T @ bend
        offsets = drift.T + np.sqrt(prior.noise[:, window]) * noise[:, :, window]
        return self._where_unknown(to_flights(self._centre + np.sqrt(self._liveliness) * offsets))

    def _where_unknown(self, flights: Values) -> Values:
        return np.where(self._is_counted, self._counted, flights)


def spread_of(problem: Problem, seen: ObservedCounts | None = None, window: slice | None = None) -> Spread:
    """Return the spread given `seen`, by default the problem's own. Edits of lanes and overrides find it cached."""
    days = problem.past_days or (problem.demand,)
    tracker = _tracker(days, problem.horizon.slot_minutes, problem.uncertainty, unknown_demand(problem))
    seen = seen or problem.seen or _NOTHING_SEEN
    return Spread(tracker, seen, window) if window else _whole_day(tracker, seen)


@lru_cache(maxsize=8)
def _tracker(
    days: tuple[Demand, ...], slot_minutes: int, uncertainty: Uncertainty, silences: tuple[Silence, ...]
) -> Tracker:
    return Tracker(prior_of(days, slot_minutes, uncertainty, silences))


@lru_cache(maxsize=4)
def _whole_day(tracker: Tracker, seen: ObservedCounts) -> Spread:
    return Spread(tracker, seen)


@lru_cache(maxsize=2)
def _random_paths(fading: tuple[float, ...], slots: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Draw drifts by slot boundary, drift and day, and noise by day, direction and slot, all of unit variance.

    The seed is fixed, so that a range moves only when the plan or the demand does.
    """
    random, kept = np.random.default_rng(0), np.exp(-np.array(fading))[:, None]
    paths = random.standard_normal((slots + 1, len(fading), _SAMPLE_DAYS // 2), np.float32)
    paths[1:] *= np.sqrt(1 - kept**2)
    for slot in range(slots):
        paths[slot + 1] += kept * paths[slot]
    noise = random.standard_normal((_SAMPLE_DAYS // 2, 2, slots), np.float32)
    return np.concatenate([paths, -paths], axis=2), np.concatenate([noise, -noise])
