"""Demand as a probability distribution, before the day and as counts come in. docs/forecasting.md gives the method.

Counts are modelled on Anscombe's scale, z, where they are close to Gaussian. A day's demand is a mean curve, plus a
few slow deviations (drifts), plus noise. Each drift is a fixed curve times a random number that reverts to 0 at a
steady rate. No full covariance matrix is needed, so time and memory grow in proportion to the slots.

`Prior` says how days differ from the forecast, `Tracker` follows one day's counts, and `Spread` is the result.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.core.problem import Demand, ObservedCounts, Problem, Uncertainty
from engine.demand.silence import Silence, unknown_demand
from engine.demand.timetable import as_flown

Values = NDArray[np.float64]

NO_FLIGHTS = 2 * math.sqrt(3 / 8)

# The first two moments of a standard normal's excess over a threshold, as a table: NumPy has no erfc.
_THRESHOLDS = np.linspace(-8, 8, 3201)
_TAIL = np.array([math.erfc(each / math.sqrt(2)) / 2 for each in _THRESHOLDS])
_FIRST = np.exp(-(_THRESHOLDS**2) / 2) / math.sqrt(2 * math.pi) - _THRESHOLDS * _TAIL
_SECOND = _TAIL - _THRESHOLDS * _FIRST

LEVEL_PERCENT = 10
TIMING_MINUTES = 20

_NOISE = 2.0  # pure chance would give 1; real counts come in bunches, and a lane too few costs most
_SMOOTHING_MINUTES = 12
_MOST_SMOOTHED = 2.5  # on the z scale: a sharper feature than this is no accident
_SLOPE_MINUTES = 20
_NEARBY_MINUTES = 120
_STRAY = 0.15  # on the z scale: lets flights be noticed where none were forecast
_OPPOSITE_MINUTES = 240  # a direction with no counts is guessed to be the other, smoothed over this long

_DEFAULTS_WORTH_DAYS = 5
_HALF_LIFE_DAYS = 8
_VARIANCE_MINUTES = 45
_LOCAL_SHARE = 0.3  # of the variance learnt, the part that is taken from that time of day alone
_PATTERNS, _PATTERN_SHARE, _PATTERN_MINUTES = 4, 0.5, 240

_CHANCES = np.array([0.9, 0.1])  # of each kind of day
_KIND_MEMORY_MINUTES = 600

LIKELY = (0.1, 0.9)  # a likely range holds eight days in ten
_LIKELY_DEVIATIONS = 1.2816
_SAMPLE_DAYS = 256
_NOTHING_SEEN = ObservedCounts((), ())


def to_z(flights: Values) -> Values:
    """Convert flights F to Anscombe's scale, z = 2·√(F + 3/8), on which counts are nearly Gaussian with variance 1."""
    return 2 * np.sqrt(flights + 3 / 8)


def to_flights(z: Values) -> Values:
    return (np.square(np.maximum(z, NO_FLIGHTS)) - NO_FLIGHTS * NO_FLIGHTS) / 4


def liveliness(z: Values) -> Values:
    """Return a factor that shrinks the variance of small counts: 0 for no flights, rising to 1. `z` is from `to_z`."""
    return -np.expm1(-1.3 * to_flights(z))


def flights_above(capacity: Values, centre: Values, deviation: Values) -> Values:
    """Return the expected flights above `capacity`, if `to_z` of demand is normal with this mean and deviation."""
    edge = to_z(capacity)
    threshold = (edge - centre) / np.maximum(deviation, 1e-12)
    first, second = (np.interp(threshold, _THRESHOLDS, table, right=0) for table in (_FIRST, _SECOND))
    partly = deviation * (deviation * second + 2 * edge * first) / 4
    surely = (centre**2 + deviation**2 - edge**2) / 4
    return np.where(threshold < _THRESHOLDS[0], surely, partly)


@dataclass(frozen=True)
class Drift:
    """One slowly varying random deviation of demand from its forecast, such as a busier day or an earlier peak."""

    shape: Values  # what one standard deviation adds to z, by direction and slot
    memory_minutes: float  # the time in which its correlation falls to 1/e
    unusual: float = 1  # how many times larger it is on an unusual day
    is_timing: bool = False


@dataclass(frozen=True, eq=False)
class Prior:
    """The Gaussian model of a day's demand before any counts: mean, noise and slow deviations, on `to_z`'s scale."""

    slot_minutes: int
    centre: Values  # z, by direction and slot
    noise: Values  # variance, by direction and slot
    shapes: Values  # by drift, direction and slot
    fading: Values  # by drift: 1 / its memory in slots
    variances: Values  # by kind of day (ordinary, unusual) and drift
    is_timing: NDArray[np.bool_]  # by drift
    lowest: Values  # with `highest`, the range of the centre at nearby times, which a shift cannot leave
    highest: Values


def prior_of(
    days: tuple[Demand, ...], slot_minutes: int, uncertainty: Uncertainty, silences: tuple[Silence, ...] = ()
) -> Prior:
    """Build the statistical model of a day's demand from one forecast, or from several past days, newest first."""
    flights = np.array([_filled(day.array, silences, slot_minutes) for day in days])
    flights = as_flown(flights, slot_minutes, uncertainty.delay_minutes)
    weights = _weights(to_z(flights))
    worth = 1 / float(weights @ weights)  # in days of equal weight
    mean = np.tensordot(weights, flights, 1)
    minutes = _SMOOTHING_MINUTES + uncertainty.delay_minutes  # delays vary from day to day too
    width, most = minutes / slot_minutes / worth**0.4, _MOST_SMOOTHED / worth**0.5
    centre = np.clip(to_z(_smooth(mean, width)), to_z(mean) - most, to_z(mean) + most)
    drifts, noise = _usual_drifts(centre, slot_minutes, uncertainty), np.full(centre.shape, _NOISE)
    if len(days) > 1:
        drifts, noise = _learn(to_z(flights), weights, drifts, slot_minutes)
    drifts += [Drift(shape, 300, unusual=8) for shape in _split_by_direction(np.full(centre.shape, _STRAY))]
    left_in_centre = min(1, 1 / (2 * np.sqrt(np.pi) * width)) / worth  # the noise that smoothing kept
    reach = max(1, _NEARBY_MINUTES // slot_minutes)
    nearby = sliding_window_view(np.pad(centre, ((0, 0), (reach, reach)), "edge"), 2 * reach + 1, axis=1)
    return Prior(
        slot_minutes,
        centre,
        noise * (1 + left_in_centre),
        np.array([drift.shape for drift in drifts]),
        np.array([slot_minutes / drift.memory_minutes for drift in drifts]),
        np.array([[1.0, drift.unusual**2] for drift in drifts]).T,
        np.array([drift.is_timing for drift in drifts]),
        nearby.min(axis=2),
        nearby.max(axis=2),
    )


def _filled(day: Values, silences: tuple[Silence, ...], slot_minutes: int) -> Values:
    """Return a day's counts with each suspicious run of zeros replaced by an estimate.

    The estimate comes from the counts on either side or, for a run that lasts all day, from the other direction.
    """
    filled = day.copy()
    for each in silences:
        if day[each.direction].any():
            filled[each.cells] = each.expected / (each.end - each.start)
        else:
            filled[each.direction] = _smooth(day, _OPPOSITE_MINUTES / slot_minutes)[each.direction.opposite]
    return filled


def _usual_drifts(centre: Values, slot_minutes: int, uncertainty: Uncertainty) -> list[Drift]:
    """Return the default ways that demand strays from forecast: a busier day, busier hours, and shifted peaks."""
    percent = LEVEL_PERCENT if uncertainty.level_percent is None else uncertainty.level_percent
    minutes = TIMING_MINUTES if uncertainty.timing_minutes is None else uncertainty.timing_minutes
    level = percent / 100 * 2 * to_flights(centre) / centre  # dz / d ln F
    swing = level * np.sqrt(0.5)
    curve = np.pad(_smooth(centre, _SLOPE_MINUTES / slot_minutes), ((0, 0), (1, 1)), "edge")
    displacement = minutes * (curve[:, 2:] - curve[:, :-2]) / (2 * slot_minutes)
    return [
        Drift(level, 900, unusual=4),
        *(Drift(shape, 120, unusual=3) for shape in (swing, *_split_by_direction(swing))),
        *(Drift(shape, 300, unusual=2, is_timing=True) for shape in _split_by_direction(displacement)),
    ]


def _weights(days: Values) -> Values:
    """Return each earlier day's weight in the forecast. Old days and unusually quiet days (holidays) weigh less."""
    offsets = days - np.median(days, axis=0)
    distance = (offsets**2).mean(axis=(1, 2)) + 0.1
    typical = np.minimum(1, 2 * np.median(distance) / distance) ** 2
    recent = 0.5 ** (np.arange(len(days)) / max(_HALF_LIFE_DAYS, 0.4 * len(days)))
    weights = recent * np.where(offsets.sum(axis=(1, 2)) < 0, typical, 1)
    return np.asarray(weights / weights.sum())


def _learn(
    days: Values, weights: Values, usual: list[Drift], slot_minutes: int
) -> tuple[list[Drift], Values]:
    """Estimate from earlier days' counts how demand varies: its slow deviations (drifts), and its noise variance.

    The `usual` drifts are rescaled, and the days' principal components are added to them.
    """
    freedom = 1 / (weights @ weights) - 1
    trust, width = freedom / (freedom + _DEFAULTS_WORTH_DAYS), _VARIANCE_MINUTES / slot_minutes
    offsets = (days - np.tensordot(weights, days, 1)) * np.sqrt(weights * (1 + 1 / freedom))[:, None, None]
    jitter = (np.diff(offsets, append=offsets[:, :, -1:]) ** 2).sum(axis=0) / 2
    noise = (1 - trust) * _NOISE + trust * _smooth(jitter, width)

    found = _smooth(np.maximum(0, (offsets**2).sum(axis=0) - noise), width) + 0.05
    assumed = _smooth(np.sum([drift.shape**2 for drift in usual], axis=0), width) + 0.05
    ratio = _LOCAL_SHARE * found / assumed + (1 - _LOCAL_SHARE) * found.sum() / assumed.sum()
    share = _PATTERN_SHARE * trust
    scale = np.sqrt((1 - trust + trust * ratio) * (1 - share))

    flat = offsets.reshape(len(days), -1)
    strongest = np.linalg.eigh(flat @ flat.T).eigenvectors[:, -_PATTERNS:]
    patterns = np.tensordot(strongest.T, offsets, 1) * np.sqrt(share)
    scaled = [replace(drift, shape=drift.shape * scale) for drift in usual]
    return scaled + [Drift(shape, _PATTERN_MINUTES) for shape in patterns], noise


def _split_by_direction(shape: Values) -> Values:
    """Return two copies of a direction-by-slot array: one keeps only the forward row, the other only the reverse row."""
    return np.eye(2)[:, :, None] * shape


def _smooth(curves: Values, width: float) -> Values:
    """Smooth each curve with a Gaussian kernel whose standard deviation is `width` slots."""
    reach, slots = int(4 * width) + 1, curves.shape[1]
    bell = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    sums = np.array([np.convolve(row, bell)[reach : reach + slots] for row in (*curves, np.ones(slots))])
    return np.asarray(sums[:-1] / sums[-1])


@dataclass(frozen=True)
class Belief:
    """The Kalman filters' estimate, at one slot, of how the day's demand deviates from its forecast.

    Each array is indexed first by kind of day: ordinary or unusual.
    """

    chances: Values
    means: Values
    covariances: Values

    def merged(self) -> tuple[Values, Values]:
        """Return the mean and covariance of the deviations from the forecast, combining ordinary and unusual days."""
        mean = self.chances @ self.means
        apart = self.means - mean
        within = np.einsum("k,kij->ij", self.chances, self.covariances)
        return mean, within + (apart.T * self.chances) @ apart


class Tracker:
    """Kalman filters that estimate from observed counts how a day's demand deviates from its forecast.

    Estimates are cached, so adding one slot of counts costs one filter step. A tracker is thread-safe, because the
    cache is replaced whole and never affects a result.
    """

    def __init__(self, prior: Prior) -> None:
        self.prior = prior
        self._unseen = prior.variances[:, :, None] * np.eye(len(prior.fading))
        # The z that a count is due to have. Noise lowers the mean of a square root.
        due = prior.centre**2 - prior.noise * liveliness(prior.centre)
        self.due = np.sqrt(np.maximum(due, NO_FLIGHTS**2))
        self._path = (np.zeros((2, 0)), [Belief(_CHANCES, np.zeros(prior.variances.shape), self._unseen)])

    def after(self, counts: Values) -> Belief:
        """Estimate how demand deviates from its forecast, given `counts` by direction and slot (NaN for no data)."""
        followed, beliefs = self._path
        shared = min(counts.shape[1], followed.shape[1])
        new, old = counts[:, :shared], followed[:, :shared]
        same = ((new == old) | (np.isnan(new) & np.isnan(old))).all(axis=0)
        shared = shared if same.all() else int(same.argmin())
        if shared < counts.shape[1]:
            beliefs = beliefs[: shared + 1]
            for slot in range(shared, counts.shape[1]):
                beliefs.append(self._a_slot_later(self._shown(beliefs[-1], slot, counts[:, slot])))
            self._path = (counts, beliefs)
        return beliefs[counts.shape[1]]

    def _shown(self, belief: Belief, slot: int, counts: Values) -> Belief:
        """Update the estimate of demand's deviations with one slot's counts: the Kalman filter's measurement step."""
        chances, means, covariances = belief.chances, belief.means, belief.covariances
        for direction in np.flatnonzero(~np.isnan(counts)):
            shape = self.prior.shapes[:, direction, slot]
            pull = covariances @ shape
            variance = pull @ shape + self.prior.noise[direction, slot]
            surprise = to_z(counts[direction]) - self.due[direction, slot] - means @ shape
            gain = pull / variance[:, None]
            means = means + gain * surprise[:, None]
            covariances = covariances - gain[:, :, None] * pull[:, None, :]
            evidence = -(surprise**2 / variance + np.log(variance)) / 2
            chances = chances * np.exp(evidence - evidence.max()) + 1e-12
            chances = chances / chances.sum()
        return Belief(chances, means, covariances)

    def _a_slot_later(self, belief: Belief) -> Belief:
        """Carry the estimate of demand's deviations one slot forward: the Kalman filter's prediction step."""
        kept = np.exp(-self.prior.fading)
        kind_kept = np.exp(-self.prior.slot_minutes / _KIND_MEMORY_MINUTES)
        return Belief(
            _CHANCES + (belief.chances - _CHANCES) * kind_kept,
            belief.means * kept,
            self._unseen + (belief.covariances - self._unseen) * kept * kept[:, None],
        )


class Spread:
    """The probability distribution of demand in the slots of `window`, given the counts so far.

    Arrays are by direction and slot. A slot that has been counted has no uncertainty.
    """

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
        """Return the expected flights in excess of `capacity`, by direction and slot.

        `capacity` may have more leading axes.
        """
        unknown = flights_above(capacity, self._centre, self._deviation)
        return np.where(self._is_counted, np.maximum(0, self._counted - capacity), unknown)

    @cached_property
    def sample_days(self) -> Values:
        """Random samples of demand in this distribution's slots, as an array by sample, direction and slot."""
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
    """Return the probability distribution of a problem's demand, given the counts `seen` (default: `problem.seen`).

    The result is cached, and editing lanes or overrides does not invalidate it.
    """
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
    """Draw the standard normal numbers that are used to sample a day's demand.

    Return two arrays: slow deviations indexed [slot boundary, deviation, sample], and noise indexed [sample,
    direction, slot]. The seed is fixed, so estimates from the samples change only when the plan or the demand
    changes.
    """
    random, kept = np.random.default_rng(0), np.exp(-np.array(fading))[:, None]
    paths = random.standard_normal((slots + 1, len(fading), _SAMPLE_DAYS // 2), np.float32)
    paths[1:] *= np.sqrt(1 - kept**2)
    for slot in range(slots):
        paths[slot + 1] += kept * paths[slot]
    noise = random.standard_normal((_SAMPLE_DAYS // 2, 2, slots), np.float32)
    return np.concatenate([paths, -paths], axis=2), np.concatenate([noise, -noise])
