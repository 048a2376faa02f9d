"""How a day may differ from its forecast, before any of it is seen.

On the z scale a day is the centre, plus a few drifts times their shapes, plus noise. A drift is a number that
wanders about 0 and forgets its past at a steady rate. So the covariance is never written out, and
time and memory grow in proportion to the slots.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.core.problem import Demand, Uncertainty
from engine.demand.silence import Silence
from engine.demand.spread.scale import Values, to_flights, to_z
from engine.demand.timetable import as_flown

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


@dataclass(frozen=True)
class Drift:
    """One way in which a day strays from its forecast."""

    shape: Values  # what one standard deviation adds to z, by direction and slot
    memory_minutes: float  # the time in which its correlation falls to 1/e
    unusual: float = 1  # how many times larger it is on an unusual day
    is_timing: bool = False


@dataclass(frozen=True, eq=False)
class Prior:
    """The Gaussian model of a day on the z scale: its centre, its noise, and its drifts as arrays."""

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
    """Work out the prior from one forecast, or from past days with the newest first."""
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
    drifts += [Drift(shape, 300, unusual=8) for shape in _each_way(np.full(centre.shape, _STRAY))]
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
    """Fill each silence with the flights on either side of it, or if it lasts all day, with the other direction's."""
    filled = day.copy()
    for each in silences:
        if day[each.way].any():
            filled[each.cells] = each.expected / (each.end - each.start)
        else:
            filled[each.way] = _smooth(day, _OPPOSITE_MINUTES / slot_minutes)[1 - each.way]
    return filled


def _usual_drifts(centre: Values, slot_minutes: int, uncertainty: Uncertainty) -> list[Drift]:
    """Make the default drifts: the day's level, passing swings (half shared), and each direction's timing."""
    percent = LEVEL_PERCENT if uncertainty.level_percent is None else uncertainty.level_percent
    minutes = TIMING_MINUTES if uncertainty.timing_minutes is None else uncertainty.timing_minutes
    level = percent / 100 * 2 * to_flights(centre) / centre  # dz / d ln F
    swing = level * np.sqrt(0.5)
    curve = np.pad(_smooth(centre, _SLOPE_MINUTES / slot_minutes), ((0, 0), (1, 1)), "edge")
    displacement = minutes * (curve[:, 2:] - curve[:, :-2]) / (2 * slot_minutes)
    return [
        Drift(level, 900, unusual=4),
        *(Drift(shape, 120, unusual=3) for shape in (swing, *_each_way(swing))),
        *(Drift(shape, 300, unusual=2, is_timing=True) for shape in _each_way(displacement)),
    ]


def _weights(days: Values) -> Values:
    """Weigh past days. Recent ones count for more, and a freakishly quiet one, such as a holiday, for little."""
    offsets = days - np.median(days, axis=0)
    distance = (offsets**2).mean(axis=(1, 2)) + 0.1
    typical = np.minimum(1, 2 * np.median(distance) / distance) ** 2
    recent = 0.5 ** (np.arange(len(days)) / max(_HALF_LIFE_DAYS, 0.4 * len(days)))
    weights = recent * np.where(offsets.sum(axis=(1, 2)) < 0, typical, 1)
    return np.asarray(weights / weights.sum())


def _learn(
    days: Values, weights: Values, usual: list[Drift], slot_minutes: int
) -> tuple[list[Drift], Values]:
    """Scale the drifts to these days' variance, add their principal components, and estimate their noise."""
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


def _each_way(shape: Values) -> Values:
    """Split a shape into two, each of which moves one direction alone."""
    return np.eye(2)[:, :, None] * shape


def _smooth(curves: Values, width: float) -> Values:
    """Smooth each curve with a Gaussian kernel whose standard deviation is `width` slots."""
    reach, slots = int(4 * width) + 1, curves.shape[1]
    bell = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    sums = np.array([np.convolve(row, bell)[reach : reach + slots] for row in (*curves, np.ones(slots))])
    return np.asarray(sums[:-1] / sums[-1])
