"""The list of flights, with its filters and the actions on the selected flight."""

from bisect import bisect_left
from collections.abc import Callable
from datetime import datetime

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from console.state.observable import Observable
from console.views.common.fields import Choice, TextBox
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import Line, button, column, literal, named, row
from engine.core.sheet import Sheet
from engine.core.states import Direction
from engine.operations.flights.board import FlightBoard
from engine.operations.flights.model import Entry, Flight, Rejection, delay_seconds
from engine.operations.flights.sheets import FLIGHT_COLUMNS
from engine.operations.flights.waits import PriorityWait
from engine.operations.flights.wording import NO_OPERATOR, count_flights

_LONG_SECONDS = 300
# Each is given a flight, its outcome, and whether it differs from the approved one.
_KINDS: dict[str, Callable[[Flight, Entry | Rejection, bool], bool]] = {
    "All flights": lambda flight, outcome, is_moved: True,
    "No entry": lambda flight, outcome, is_moved: isinstance(outcome, Rejection),
    "Over 5 min late": lambda flight, outcome, is_moved: (
        (delay_seconds(flight, outcome) or 0) > _LONG_SECONDS
    ),
    "Priority": lambda flight, outcome, is_moved: flight.priority > 0,
    "Moved by the draft": lambda flight, outcome, is_moved: is_moved,
}
_NO_FLIGHTS = (
    "This corridor has no list of flights. Choose Import flights and give a table with the columns "
    "id, time and direction; operator and priority are optional."
)
Present = Callable[[], datetime | None]  # the moment that the clock on show has reached, if it runs
_HINT = "Select a flight to mark it on the timeline."


class FlightFilters(QWidget):
    """The flight list's filters: a search box, and choices of aircraft operator, direction and kind of flight."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._search = TextBox("Search flights", "Search by flight, operator or time")
        self._search.setClearButtonEnabled(True)
        self._operator, self._direction = Choice("Operator"), Choice("Direction")
        self._kind = Choice("Flights to show", ((name, name) for name in _KINDS))
        choices = (self._operator, self._direction, self._kind)
        self.setLayout(row((self._search, 3), *((choice, 2) for choice in choices)))
        self.offer(None)
        self._search.textChanged.connect(self.changed)
        for choice in choices:
            choice.committed.connect(self.changed)

    @property
    def operator(self) -> str | None:
        """The aircraft operator whose flights are to be listed, or None for every operator."""
        operator: str | None = self._operator.chosen
        return operator

    def choose_operator(self, operator: str | None) -> None:
        self._operator.show_value(operator)
        self.changed.emit()

    def offer(self, board: FlightBoard | None) -> None:
        operators = [(name or NO_OPERATOR, name) for name in board.by_operator] if board else []
        directions = [(board.plan.corridor.describe(each.state), each) for each in Direction] if board else []
        self._operator.offer([("All operators", None), *operators])
        self._direction.offer([("Both directions", None), *directions])

    def passing(self, board: FlightBoard) -> list[int]:
        """Return the indexes of the board's flights that match the search text and every filter."""
        words, operator, direction = (
            self._search.text().casefold().split(),
            self.operator,
            self._direction.chosen,
        )
        is_of_kind, moved = _KINDS[self._kind.chosen], {move.flight.id for move in board.moves or ()}
        rows = zip(board.allocation.source.flights, board.allocation.outcomes, board.searched, strict=True)
        return [
            index
            for index, (flight, outcome, text) in enumerate(rows)
            if operator in (None, flight.operator)
            and direction in (None, flight.direction)
            and is_of_kind(flight, outcome, flight.id in moved)
            and (not words or all(word in text for word in words))
        ]


class FlightListPanel(Panel):
    """The table of a corridor's flights in order of wanted time, which opens scrolled to those yet to enter."""

    picked = Signal(object)  # a flight's id, or None
    timeline_wanted = Signal()
    reserve_wanted = Signal(int, str)  # the slot and the reason
    next_wanted = Signal(str)  # the id of a flight that should go next
    save_wanted = Signal(object)  # an operator, or None for all

    def __init__(
        self,
        board: Observable[FlightBoard | None],
        selected: Observable[str | None],
        pending: Observable[bool],
        present: Present,
    ) -> None:
        super().__init__()
        self._board, self._selected, self._present = board, selected, present
        self._opens_at_present = True  # the next time that there is a board
        self._rows: list[int] = []  # of the board, for each row on show
        self.filters, self._table = FlightFilters(), SheetView("Flights")
        self._count = named(Line("heading"), "Flights listed")
        self._detail = named(Line(lines=2), "Selected flight")
        self._to_timeline = button("Show on timeline", self.timeline_wanted.emit)
        self._reserve = button("Reserve a lane…", self._ask_to_reserve)
        self._send_next = button("Send it next…", lambda: self.next_wanted.emit(self._selected.value))
        self._save = named(
            QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup), "Save flights"
        )
        self._save.setText("Save…")
        self._save.setProperty("role", "quiet")
        self._save.setMenu(QMenu(self._save))
        self._save.menu().triggered.connect(lambda action: self.save_wanted.emit(action.data()))
        self.setProperty("role", "card")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        actions = row((self._detail, 1), self._send_next, self._reserve, self._to_timeline)
        heading = row((self._count, 1), self._save)
        self.setLayout(column(heading, self.filters, (self._table, 1), actions, margin=8, spacing=4))
        self.filters.changed.connect(self._list)
        self.filters.changed.connect(self._scroll_to_present)
        self._table.picked.connect(self._pick)
        self._table.activated.connect(self.timeline_wanted)
        self.follow(self._show_board, board)
        self.follow(self._show_selected, board, selected)
        self.follow(self._show_pending, board, pending)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self._scroll_to_present()

    def _scroll_to_present(self) -> None:
        """Scroll to the selected flight or, with none selected, to the first flight that has yet to enter."""
        board, moment = self._board.value, self._present()
        self._opens_at_present = board is None
        if board and self._rows and (moment or self._table.row is not None):
            ahead = bisect_left(self._rows, board.first_from(moment)) if moment else 0
            place = min(ahead, len(self._rows) - 1) if self._table.row is None else self._table.row
            self._table.scrollTo(self._table.model().index(place, 0), self._table.ScrollHint.PositionAtTop)

    def _show_board(self, board: FlightBoard | None) -> None:
        self.filters.offer(board)
        menu = self._save.menu()
        menu.clear()
        menu.addAction("All flights as CSV…")
        if board and len(board.by_operator) > 1:
            menu.addSeparator()
            for operator in board.by_operator:
                menu.addAction(f"Only {literal(operator or NO_OPERATOR)}…").setData(operator)
        scrolled = self._table.verticalScrollBar().value()
        self._list()
        self._table.verticalScrollBar().setValue(scrolled)
        if self._opens_at_present or board is None:
            self._scroll_to_present()

    def _show_pending(self, board: FlightBoard | None, pending: bool) -> None:
        self._save.setEnabled(board is not None and not pending)
        waiting = "Giving entries…" if pending else _NO_FLIGHTS
        self._table.when_empty = "No flight passes the search and filters." if board else waiting
        self._table.viewport().update()

    def _list(self) -> None:
        board = self._board.value
        self._rows = self.filters.passing(board) if board else []
        if board is None:
            self._table.show_sheet(Sheet(FLIGHT_COLUMNS, []))
            self._count.show_text("Flights")
            return
        outcomes, rows = board.allocation.outcomes, board.sheet.rows
        rejected = (place for place, index in enumerate(self._rows) if isinstance(outcomes[index], Rejection))
        self._table.show_sheet(Sheet(board.sheet.columns, [rows[i] for i in self._rows]), frozenset(rejected))
        share = f"{len(self._rows):,} of " if len(self._rows) < len(rows) else ""
        self._count.show_text(share + count_flights(len(rows)))
        self._show_selected(board, self._selected.value)

    def _show_selected(self, board: FlightBoard | None, flight_id: str | None) -> None:
        index = board.index_of(flight_id) if board and flight_id else None
        self._table.show_row(self._rows.index(index) if index in self._rows and index is not None else None)
        hint = _HINT if board else ""
        self._detail.show_text(board.describe(index) if board and index is not None else hint)
        self._to_timeline.setEnabled(index is not None)
        wait = self._wait()
        self._reserve.setVisible(wait is not None)
        self._send_next.setVisible(wait is not None and board is not None and board.is_in_force)

    def _pick(self, place: int) -> None:
        if board := self._board.value:
            self.picked.emit(board.allocation.source.flights[self._rows[place]].id)

    def _ask_to_reserve(self) -> None:
        if wait := self._wait():
            self.reserve_wanted.emit(wait.slot, wait.reason)

    def _wait(self) -> PriorityWait | None:
        """Return the selected priority flight's wait for a lane, or None if it is not delayed or the wait has ended."""
        board, moment = self._board.value, self._present()
        waits = (each for each in (board.waits if board else ()) if moment is None or each.until > moment)
        return next((each for each in waits if each.flight_id == self._selected.value), None)
