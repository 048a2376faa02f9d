"""The Flights page: where the flights came from, their list, and their delays."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent

from console.drawing.scale import TimeScale, ticks
from console.drawing.theme import Theme, faded
from console.state.notices import Notices
from console.state.observable import Observable
from console.views.common.card import Card
from console.views.common.chart import Chart, Legend
from console.views.common.fields import NumberBox
from console.views.common.files import TABLE_PATTERNS, ask_open, ask_save
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import Line, button, column, holder, labelled, named, row, splitter
from console.views.flights.flight_list import FlightListPanel, Present
from engine.core.horizon import Horizon
from engine.core.states import Direction
from engine.formats.atomic import write_file
from engine.operations.flights.board import FlightBoard
from engine.operations.flights.model import Origin
from engine.operations.flights.moves import moves_summary
from engine.operations.flights.sheets import operators_sheet
from engine.operations.flights.wording import count_flights
from engine.operations.record.holds import describe_lanes

_DASHES = (None, [4.0, 2.0])  # so that direction does not rest on hue alone
_ORIGINS = {
    Origin.DISPATCH: "The dispatch model's aircraft; each vertiport stands for an operator.",
    Origin.NONE: "Medical flights only: no table has been imported.",
}


class DelayChart(Chart):
    """Plots flights' mean delay against requested entry time, and shades slots in which flights are turned away."""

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
        minutes = (
            np.array([[each.mean_delay_seconds for each in totals] for totals in board.by_slot], float) / 60
        )
        top, slots = max(1, np.nan_to_num(minutes).max() * 1.08), minutes.shape[1]
        turned_away = [
            slot for slot in range(slots) if any(totals[slot].unassigned for totals in board.by_slot)
        ]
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
    names = (board.plan.corridor.describe(each.state) for each in Direction)
    keys = list(zip("━╍", theme.directions, names, strict=True))
    return [*keys, ("▒", theme.danger, "some have no entry")] if board.total.unassigned else keys


class FlightsView(Panel):
    """The Flights page: one corridor's flights and delays, with buttons to import or remove its table of flights."""

    seen = Signal(bool)  # it has come into view, or gone out of it
    import_wanted = Signal(object)  # a Path
    removal_wanted = Signal()
    max_delay_chosen = Signal(float)  # minutes

    def __init__(
        self,
        board: Observable[FlightBoard | None],
        selected: Observable[str | None],
        pending: Observable[bool],
        theme: Observable[Theme],
        notices: Notices,
        present: Present,
    ) -> None:
        super().__init__()
        self._board, self._notices = board, notices
        self._totals = named(Line("heading"), "Flight totals")
        self._standing = named(Line("muted"), "Entries")
        self._max_delay = NumberBox("Delay allowed", 0, 1440, step=5, unit="min")
        self._max_delay_field = holder(labelled(self._max_delay))
        self._remove = button("Remove table", self.removal_wanted.emit)
        summary = column(self._totals, self._standing, spacing=1)
        controls = (self._max_delay_field, self._remove, button("Import flights…", self._ask_for_table))
        heading = holder(row((summary, 1), *controls, margin=8), "card")
        self.list = FlightListPanel(board, selected, pending, present)
        self._operators = SheetView("Delay by operator")
        self._chart, self._legend = DelayChart("Delay over the day"), Legend()
        cards = (
            Card("Delay by operator", self._operators, notices),
            Card("Delay over the day", self._chart, notices, self._legend),
        )
        delays = splitter("flight delays", Qt.Orientation.Vertical, *cards)
        delays.setSizes([1000, 1000])
        halves = splitter("flights", Qt.Orientation.Horizontal, self.list, delays)
        halves.setSizes([1250, 750])
        self.setLayout(column(heading, (halves, 1), margin=6))
        self._max_delay.committed.connect(lambda: self.max_delay_chosen.emit(self._max_delay.value()))
        self._operators.picked.connect(self._list_operator)
        self.list.filters.changed.connect(self._mark_operator)
        self.list.save_wanted.connect(self._save)
        self.follow(self._show_source, board, pending)
        self.follow(self._show_delays, board, theme)

    def showEvent(self, event: QShowEvent) -> None:
        self.seen.emit(True)
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self.seen.emit(False)

    def _show_source(self, board: FlightBoard | None, pending: bool) -> None:
        is_imported = board is not None and board.allocation.source.origin is Origin.TABLE
        for control in (self._max_delay_field, self._remove):
            control.setVisible(board is not None and is_imported and not board.is_revision)
        if board is None:
            self._totals.show_text("Flights")
            self._standing.show_text(
                "Giving entries…" if pending else "Import a table to give each its entry."
            )
            return
        source, corridor = board.allocation.source, board.plan.corridor
        self._max_delay.show_value(source.max_delay_minutes)
        self._totals.show_text(f"{corridor.title}: {board.total.describe()}")
        if pending:
            standing = "Giving entries…"
        elif board.superseded:
            standing = (
                f"Entries as they were approved. Superseded since: {count_flights(len(board.superseded))}."
            )
        elif board.is_approved:
            standing = "Entries as approved."
        elif board.moves:
            standing = f"Draft entries, against those approved: {moves_summary({corridor.id: board.moves})}."
        else:
            standing = "Draft entries: approving the plan stores them."
        if board.held:
            standing += f"  None in {describe_lanes(board.held)} until released."
        self._standing.show_text(f"{standing}  {_ORIGINS.get(source.origin, f'From {source.name}.')}")

    def _show_delays(self, board: FlightBoard | None, theme: Theme) -> None:
        self._operators.show_sheet(operators_sheet(board.by_operator if board else {}))
        self._mark_operator()
        self._chart.show_board(board)
        self._legend.show_keys(legend_keys(board, theme))

    def _operator_names(self) -> list[str]:
        return list(self._board.value.by_operator) if self._board.value else []

    def _list_operator(self, place: int) -> None:
        self.list.filters.choose_operator(self._operator_names()[place])

    def _mark_operator(self) -> None:
        names, chosen = self._operator_names(), self.list.filters.operator
        self._operators.show_row(names.index(chosen) if chosen is not None and chosen in names else None)

    def _ask_for_table(self) -> None:
        if path := ask_open(self, "Import flights", f"Tables ({TABLE_PATTERNS})"):
            self.import_wanted.emit(path)

    def _save(self, operator: str | None) -> None:
        if (board := self._board.value) is None:
            return
        parts = (board.plan.corridor.id, "flights", operator, None if board.is_approved else "draft")
        with self._notices.reporting():
            data = board.csv(operator)
            if path := ask_save(self, "Save flights", f"{' '.join(filter(None, parts))}.csv"):
                write_file(path, data)
                self._notices.tell(f"Saved {path}")
