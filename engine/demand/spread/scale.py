"""Anscombe's scale, z = 2·√(F + 3/8), on which counts are close to Gaussian with noise of about 1."""

import math

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

NO_FLIGHTS = 2 * math.sqrt(3 / 8)

# The first two moments of a standard normal's excess over a threshold, as a table: NumPy has no erfc.
_THRESHOLDS = np.linspace(-8, 8, 3201)
_TAIL = np.array([math.erfc(each / math.sqrt(2)) / 2 for each in _THRESHOLDS])
_FIRST = np.exp(-(_THRESHOLDS**2) / 2) / math.sqrt(2 * math.pi) - _THRESHOLDS * _TAIL
_SECOND = _TAIL - _THRESHOLDS * _FIRST


def to_z(flights: Values) -> Values:
    return 2 * np.sqrt(flights + 3 / 8)


def to_flights(z: Values) -> Values:
    return (np.square(np.maximum(z, NO_FLIGHTS)) - NO_FLIGHTS * NO_FLIGHTS) / 4


def liveliness(z: Values) -> Values:
    """Return the share of its usual variance that a count of this size has: 0 where no flights are due."""
    return -np.expm1(-1.3 * to_flights(z))


def flights_above(capacity: Values, centre: Values, deviation: Values) -> Values:
    """Return E max(0, F − capacity), where F's z is normal with this centre and standard deviation."""
    edge = to_z(capacity)
    threshold = (edge - centre) / np.maximum(deviation, 1e-12)
    first, second = (np.interp(threshold, _THRESHOLDS, table, right=0) for table in (_FIRST, _SECOND))
    partly = deviation * (deviation * second + 2 * edge * first) / 4
    surely = (centre**2 + deviation**2 - edge**2) / 4
    return np.where(threshold < _THRESHOLDS[0], surely, partly)
