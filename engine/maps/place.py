"""A shape on the map, with what its file says about it."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from shapely.geometry.base import BaseGeometry

from engine.tables.table import plain

_plain = lru_cache(maxsize=4096)(plain)  # a file's places all have the same few keys


@dataclass(frozen=True)
class Place:
    """A feature of a map file, or a table's row with a position."""

    where: str  # "row 3" or "feature 2"
    properties: dict[str, str]
    shape: BaseGeometry

    def keys(self, *patterns: str) -> list[str]:
        """List the properties whose plain names match these regular expressions, the earliest pattern first."""
        return [key for pattern in patterns for key in self.properties if re.fullmatch(pattern, _plain(key))]

    def get(self, *patterns: str) -> str:
        """Give the first such property that is not empty."""
        return next(filter(None, map(self.properties.get, self.keys(*patterns))), "")


def finite_pair(position: list[Any]) -> tuple[float, float]:
    """Give a position's first two numbers. Raises ValueError unless both are finite."""
    x, y = map(float, position[:2])
    if not math.isfinite(x + y):
        raise ValueError(position)
    return x, y
