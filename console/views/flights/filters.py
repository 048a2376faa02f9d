"""The search and filters above the list of flights."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from console.views.common.fields import Choice, TextBox
from console.views.common.widgets import row
from engine.core.states import DIRECTIONS
from engine.operations.flights.board import FlightBoard
from engine.operations.flights.model import Entry, Flight, Rejection, delay_seconds
from engine.operations.flights.wording import NO_OPERATOR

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


class FlightFilters(QWidget):
    """A search box, and choices of operator, direction and kind of flight."""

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
        """The operator that is chosen, or None for all."""
        operator: str | None = self._operator.chosen
        return operator

    def choose_operator(self, operator: str | None) -> None:
        self._operator.show_value(operator)
        self.changed.emit()

    def offer(self, board: FlightBoard | None) -> None:
        operators = [(name or NO_OPERATOR, name) for name in board.by_operator] if board else []
        ways = zip(map(board.plan.corridor.describe, DIRECTIONS), (0, 1), strict=True) if board else ()
        self._operator.offer([("All operators", None), *operators])
        self._direction.offer([("Both directions", None), *ways])

    def passing(self, board: FlightBoard) -> list[int]:
        """List the board's rows that pass the search and every filter."""
        words, operator, way = self._search.text().casefold().split(), self.operator, self._direction.chosen
        is_of_kind, moved = _KINDS[self._kind.chosen], {move.flight.id for move in board.moves or ()}
        rows = zip(board.allocation.source.flights, board.allocation.outcomes, board.searched, strict=True)
        return [
            index
            for index, (flight, outcome, text) in enumerate(rows)
            if operator in (None, flight.operator)
            and way in (None, flight.direction)
            and is_of_kind(flight, outcome, flight.id in moved)
            and (not words or all(word in text for word in words))
        ]
