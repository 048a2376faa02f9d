"""Aircraft position reports, stored as NumPy columns so that a million can be processed at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

FOOT = 0.3048
ON_GROUND = -9_999.0  # the height given to an aircraft on the ground, whatever it claims
_HEIGHTS_M = (-1_000, 40_000)
_MOST_NOTES = 10


class Datum(IntEnum):
    """The reference level from which a reported height is measured."""

    SEA_LEVEL = 0
    ELLIPSOID = 1  # WGS 84, as satellite navigation gives it
    PRESSURE = 2  # barometric, on the standard setting


class PositionReport(NamedTuple):
    """One aircraft's position at one time. A report without coordinates only shows that the receiver is working."""

    time: float
    aircraft: str
    latitude: float = np.nan
    longitude: float = np.nan
    height_m: float = np.nan
    datum: Datum = Datum.SEA_LEVEL


@dataclass(frozen=True, eq=False)
class Reports:
    """A batch of reports in any order, with a column for each field of `PositionReport`. NaN stands for unknown."""

    time: Floats
    aircraft: NDArray[np.object_]
    latitude: Floats
    longitude: Floats
    height_m: Floats
    datum: NDArray[np.int8]
    callsigns: Mapping[str, str] = field(default_factory=dict)  # by aircraft
    bad: int = 0  # how many more were unusable, and were passed over
    notes: tuple[str, ...] = ()  # warnings for the operator

    @classmethod
    def of(cls, reports: Sequence[PositionReport] = ()) -> Self:
        columns = zip(*reports, strict=True) if reports else [()] * len(PositionReport._fields)
        kinds = (float, object, float, float, float, np.int8)
        arrays: list[Any] = [np.array(each, kind) for each, kind in zip(columns, kinds, strict=True)]
        return cls(*arrays)

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Mask | Indices | slice) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in PositionReport._fields})

    def __add__(self, other: "Reports") -> "Reports":
        columns: list[Any] = [
            np.concatenate([getattr(self, n), getattr(other, n)]) for n in PositionReport._fields
        ]
        return replace(
            Reports(*columns),
            callsigns={**self.callsigns, **other.callsigns},
            bad=self.bad + other.bad,
            notes=(*self.notes, *other.notes),
        )

    @property
    def warnings(self) -> list[str]:
        """Warnings for the operator: how many bad reports were passed over, if any, and then each distinct note."""
        count = "1 bad report was" if self.bad == 1 else f"{self.bad:,} bad reports were"
        return [f"{count} passed over"] * bool(self.bad) + list(dict.fromkeys(self.notes))[:_MOST_NOTES]

    def bare(self) -> "Reports":
        """Return the reports without the callsigns, the count of bad reports and the notes."""
        return Reports(*(getattr(self, name) for name in PositionReport._fields))

    def impossible(self) -> Mask:
        """Mark the unusable reports: with no time or aircraft, only one coordinate, or an impossible place or height."""
        latitude, longitude, height = self.latitude, self.longitude, self.height_m
        return np.asarray(
            ~((self.time > 0) & (self.time < 7e9))
            | (self.aircraft == "")
            | (np.isnan(latitude) != np.isnan(longitude))
            | (np.abs(latitude) > 90)
            | (np.abs(longitude) > 180)
            | ((latitude == 0) & (longitude == 0))  # what a receiver with no fix writes
            | ((height < _HEIGHTS_M[0]) & (height != ON_GROUND))
            | (height > _HEIGHTS_M[1])
        )

    def passing_over(self, bad: Mask) -> Self:
        """Return the batch without the reports marked `bad`, adding their number to its count of bad reports."""
        return replace(self[~bad], bad=self.bad + int(bad.sum())) if bad.any() else self
