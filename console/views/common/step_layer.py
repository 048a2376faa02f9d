"""A stepped line or band on a plot, with one value for each slot."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtGui import QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem

Values = NDArray[np.float64]


def _steps(upper: Values | None, lower: Values | None = None) -> QPainterPath:
    """Make the path of a stepped line or, with `lower`, of the band between two."""
    if upper is None or not len(upper):
        return QPainterPath()
    x, y = np.repeat(np.arange(len(upper) + 1.0), 2)[1:-1], np.repeat(upper, 2)
    if lower is not None:
        x, y = np.concatenate([x, x[::-1]]), np.concatenate([y, np.repeat(lower, 2)[::-1]])
    if np.isnan(y).any():
        gaps: QPainterPath = pg.arrayToQPath(x, y, connect="finite")
        return gaps
    corner = np.ones(len(y), dtype=bool)
    corner[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:]) | (x[:-2] == x[2:])
    path: QPainterPath = pg.arrayToQPath(x[corner], y[corner], finiteCheck=False)
    return path


class StepLayer(QGraphicsPathItem):
    """One line or band of a plot, which is rebuilt only when its values change."""

    def __init__(self) -> None:
        super().__init__()
        self._drawn: list[bytes | None] = []

    def show_steps(self, upper: Values | None, lower: Values | None = None) -> bool:
        """Take new values, and return whether they differ from the last."""
        drawn = [None if each is None else each.tobytes() for each in (upper, lower)]
        if drawn == self._drawn:
            return False
        self._drawn = drawn
        self.setPath(_steps(upper, lower))
        self.setVisible(upper is not None)
        return True
