"""The flights of the corridor on show: worked out on a thread of their own, and only while something needs them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from console.state.notices import Notices
from console.state.readings import Readings
from console.state.saver import WorkspaceSaver
from console.state.watched import Derived, Watched
from console.state.worker import CANCELLED, Worker
from engine import TidelaneError
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan, Plan
from engine.core.progress import Progress
from engine.core.sheet import Sheet
from engine.operations.flights.board import FlightBoard, FlightMark, approved_board, draft_board
from engine.operations.flights.codec import decode_flights, encode_flights
from engine.operations.flights.delays import PriorityWait
from engine.operations.flights.model import FlightList
from engine.operations.flights.moves import moves_sheet, moves_summary
from engine.operations.flights.revisions import StoredFlights, entries_after_import, moves_on_approval
from engine.operations.flights.wording import count_flights
from engine.scenario.model import CorridorSetup
from engine.workspace.connection import LockedError

if TYPE_CHECKING:
    from engine.workspace.store import Workspace

_BOARD, _IMPORT = "board", "import flights"
_SETTLE_MS = 200  # an edit is solved and painted before its flights are looked at


@dataclass(frozen=True)
class _Question:
    """All that a board depends on."""

    plan: CorridorPlan
    setup: CorridorSetup
    stored: StoredFlights
    takes_effect: datetime | None
    is_revision: bool = False  # if so, its entries are shown as they were given

    def answer(self, progress: Progress) -> FlightBoard | None:
        """On a worker thread."""
        if self.is_revision:
            return approved_board(self.plan, self.stored)
        return draft_board(self.plan, self.setup, self.stored, self.takes_effect, progress)


class Flights(QObject):
    """`visited` is the number of the revision on show in place of the draft, if one is."""

    def __init__(
        self,
        parent: QObject,
        readings: Readings,
        visited: Watched[int | None],
        saver: WorkspaceSaver,
        jobs: Worker,
        notices: Notices,
    ) -> None:
        super().__init__(parent)
        self._readings, self._visited, self._saver = readings, visited, saver
        self._jobs, self._notices = jobs, notices
        self.board: Watched[FlightBoard | None] = Watched(None, self)
        self.pending = Watched(False, self)  # the board may be out of date
        self.selected: Watched[str | None] = Watched(None, self)  # a flight's id
        self.mark: Watched[FlightMark | None] = Derived(_mark, self.board, self.selected)
        self.waits: Watched[tuple[PriorityWait, ...]] = self.board.map(
            lambda board: board.waits if board else ()
        )
        self._is_listed = False
        self._asked: _Question | None = None
        self._table: str | None = None  # as the workspace last had it
        self._worker = Worker(self, "flights", threads=1)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._refresh)
        self._settle.start()
        for source in (readings.shown, readings.setup, readings.next_slot, visited, saver, saver.log_length):
            source.changed.connect(self._refresh_soon)
        readings.index.changed.connect(self._forget)

    def set_listed(self, is_listed: bool) -> None:
        """Whether the list of flights can be seen."""
        self._is_listed = is_listed
        if is_listed:
            self._refresh()

    def moves(self, plan: Plan, takes_effect: datetime) -> tuple[str, Sheet] | None:
        """What approving the draft's plan does to flights, in a phrase and a table; None if none has an entry."""
        store, since = self._saver.workspace, self._unless_rehearsal(plan.horizon, takes_effect)
        found = moves_on_approval(plan, since, store, self._readings.scenario.value) if store else {}
        return (moves_summary(found), moves_sheet(found, plan.horizon)) if found else None

    def import_table(self, path: Path) -> None:
        from engine.operations.flights.table import read_flights

        scenario, setup, board = self._readings.scenario.value, self._readings.setup.value, self.board.value
        corridors = [each.corridor for each in scenario.setups]
        store = self._storer()

        def take(read: tuple[dict[str, FlightList], list[str]]) -> None:
            table = read[0][setup.corridor.id]
            if board:
                table = replace(table, max_delay_minutes=board.allocation.source.max_delay_minutes)
            self._notices.tell(f"Imported {count_flights(len(table.flights))} from {table.name}")
            self._notices.warn(read[1])
            store(table, f"Import flights from {table.name}")

        self._jobs.start(
            _IMPORT,
            f"Reading {path.name}",
            lambda progress: read_flights(path, corridors, scenario.horizon, setup.corridor, progress),
            take,
            self._fail,
        )

    def remove_table(self) -> None:
        self._storer()(None, "Remove the imported flights")

    def set_max_delay(self, minutes: float) -> None:
        """Of the imported table."""
        if self._table:
            table = replace(decode_flights(self._table), max_delay_minutes=minutes)
            self._storer()(table, f"Allow flights {minutes:g} min of delay")

    def close(self) -> None:
        self._settle.stop()
        self._worker.close()

    def _storer(self) -> Callable[[FlightList | None, str], None]:
        """For the corridor and day on show at this moment, which may be others by the time a file is read."""
        setup, horizon = self._readings.setup.value, self._readings.horizon.value

        def store(table: FlightList | None, what: str) -> None:
            self._saver.write(
                partial(self._write, setup, horizon, encode_flights(table) if table else None, what)
            )
            self._saver.refresh()
            self._refresh()

        return store

    def _write(
        self, setup: CorridorSetup, horizon: Horizon, table: str | None, what: str, workspace: "Workspace"
    ) -> None:
        stored, given = StoredFlights(table, workspace.latest_entries(setup.corridor, horizon)), None
        with self._notices.reporting():  # damaged entries must not hold up the saves that follow
            now = self._readings.shift.value.now
            given = entries_after_import(self._saver.record, setup, horizon, stored, now)
        if given:
            revision, plan, entries = given
            workspace.save_entries(revision.number, plan.corridor, revision.plan.horizon, entries)
        workspace.save_flights(setup.corridor, horizon, table, what)

    def _refresh_soon(self) -> None:
        if self._worker.is_running(_BOARD):
            self._worker.drop(_BOARD)
            self._asked = None
        self.pending.set(self.board.value is not None)
        self._settle.start()

    def _refresh(self) -> None:
        self._settle.stop()
        try:
            question = self._question()
        except LockedError:
            self._settle.start()
            return
        except TidelaneError as error:
            self._fail_board(str(error))
            return
        self._table = question.stored.table if question else None
        # Only an imported table has priority flights, whose alerts are wanted on every page.
        if question is None or not (self._is_listed or self.selected.value or self._table):
            self._worker.drop(_BOARD)
            self._asked = None
            self._show(None)
        elif question != self._asked:
            self._asked = question
            self.pending.set(True)
            self._worker.start(_BOARD, "Giving entries", question.answer, self._show, self._fail_board)
        else:
            self.pending.set(self._worker.is_running(_BOARD))

    def _question(self) -> _Question | None:
        readings = self._readings
        plan, setup, store = readings.shown.value, readings.setup.value, self._saver.workspace
        if plan is None:
            return None
        if store and (number := self._visited.value):
            given = StoredFlights(entries=store.entries(number, plan.corridor.id))
            return _Question(plan, setup, given, None, is_revision=True)
        horizon = readings.horizon.value
        stored = StoredFlights.read(store, plan.corridor, horizon) if store else StoredFlights()
        since = self._unless_rehearsal(horizon, horizon.utc(readings.next_slot.value))
        return _Question(plan, setup, stored, since)

    def _unless_rehearsal(self, horizon: Horizon, takes_effect: datetime) -> datetime | None:
        """A day that is over was never flown under its draft, so any of its flights may move."""
        return takes_effect if self._readings.shift.value.now < horizon.end else None

    def _forget(self) -> None:
        self._asked = None
        self.selected.set(None)
        self.board.set(None)
        self._refresh_soon()

    def _show(self, board: FlightBoard | None) -> None:
        self.board.set(board)
        self.pending.set(False)

    def _fail_board(self, cause: str) -> None:
        self._show(None)
        self._fail(cause)

    def _fail(self, cause: str) -> None:
        if cause != CANCELLED:
            self._notices.fail(cause)


def _mark(board: FlightBoard | None, flight_id: str | None) -> FlightMark | None:
    return board.mark(flight_id) if board and flight_id else None
