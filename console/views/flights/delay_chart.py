"""Plots the mean delay over the day, each way."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QResizeEvent

from console.drawing.scale import TimeScale, ticks
from console.drawing.theme import Theme, faded
from console.views.common.chart import Chart
from engine.core.horizon import Horizon
from engine.core.states import DIRECTIONS
from engine.operations.flights.board import FlightBoard

_DASHES = (None, [4.0, 2.0])  # so that direction does not rest on hue alone


class DelayChart(Chart):
    """Plots delay by the slot that flights want, and shades a slot in which some have no entry."""

    def __init__(self, name: str) -> None:
        self._horizon: Horizon | None = None
        super().__init__(name)
        self.showGrid(y=True, alpha=0.35)
        self.getAxis("left").setStyle(maxTickLevel=0)

    def show_board(self, board: FlightBoard | None) -> None:
        theme = self.restyle()
        self.clear()
        self.name_axis("left", "Mean delay (min)")
        self._horizon = board.plan.problem.horizon if board else None
        self._mark_times()
        if board is None:
            return
        minutes = np.array([[each.mean_delay_seconds for each in way] for way in board.by_slot], float) / 60
        top, slots = max(1, np.nan_to_num(minutes).max() * 1.08), minutes.shape[1]
        turned_away = [slot for slot in range(slots) if any(way[slot].unassigned for way in board.by_slot)]
        if turned_away:
            shade = faded(theme.danger, 0.25)
            self.addItem(
                pg.BarGraphItem(x0=turned_away, width=1, height=top, brush=shade, pen=pg.mkPen(None))
            )
        edges = np.repeat(np.arange(slots + 1.0), 2)[1:-1]
        for values, colour, dash in zip(minutes, theme.directions, _DASHES, strict=True):
            if not np.isnan(values).all():
                pen = self.pen(colour, 1.5, dash)
                self.addItem(
                    pg.PlotCurveItem(edges, np.repeat(values, 2), pen=pen, connect="finite", antialias=True)
                )
        self.setRange(xRange=(0, slots), yRange=(0, top), padding=0.02)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._horizon:
            self._mark_times()

    def _mark_times(self) -> None:
        horizon = self._horizon
        marks = ticks(TimeScale(horizon, 0, horizon.slots, self.width())) if horizon else []
        self.getAxis("bottom").setTicks([marks])


def legend_keys(board: FlightBoard | None, theme: Theme) -> list[tuple[str, str, str]]:
    if board is None:
        return []
    keys = list(zip("━╍", theme.directions, map(board.plan.corridor.describe, DIRECTIONS), strict=True))
    return [*keys, ("▒", theme.danger, "some have no entry")] if board.total.unassigned else keys
