"""The window's flights. Entries are worked out on worker threads, and only while something needs them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from PySide6.QtCore import QObject, QTimer

from console.state.flights.flight_import import FlightImporter, stored_day
from console.state.flights.medical_waits import PriorityWatch
from console.state.notices import Notices
from console.state.observable import Derived, Observable
from console.state.readings import Readings
from console.state.storage.saver import WorkspaceSaver
from console.state.worker import Worker
from engine import TidelaneError
from engine.core.corridor import Corridor
from engine.core.plan import CorridorPlan, Plan
from engine.core.progress import Progress
from engine.core.sheet import Sheet
from engine.operations.flights.approving import (
    DraftEntries,
    entries_for_approval,
)
from engine.operations.flights.board import FlightBoard, FlightMark, draft_board, revision_board
from engine.operations.flights.moves import moves_sheet, moves_summary
from engine.operations.record.model import Span
from engine.scenario.model import CorridorSetup
from engine.workspace.connection import LockedError
from engine.workspace.store import Workspace

_BOARD = "board"
_SETTLE_MS = 200  # an edit is solved and painted before its flights are looked at


@dataclass(frozen=True)
class _Revision:
    """A stored revision that is on show, with the entries that were given under it."""

    plan: CorridorPlan
    entries: str


class Flights(QObject):
    """Keeps the board of the corridor on show, and watches the priority flights of every corridor.

    `visited` is the number of the revision on show in place of the draft, if one is.
    """

    def __init__(
        self,
        parent: QObject,
        readings: Readings,
        visited: Observable[int | None],
        saver: WorkspaceSaver,
        jobs: Worker,
        notices: Notices,
    ) -> None:
        super().__init__(parent)
        self._readings, self._visited, self._saver = readings, visited, saver
        self._notices, self.importer = notices, FlightImporter(self, readings, saver, jobs, notices)
        self.board: Observable[FlightBoard | None] = Observable(None, self)
        self.pending = Observable(False, self)  # the board may be out of date
        self.selected: Observable[str | None] = Observable(None, self)  # a flight's id
        self.mark: Observable[FlightMark | None] = Derived(_mark, self.board, self.selected)
        self._is_listed = False
        self._asked: DraftEntries | _Revision | None = None
        self._worker = Worker(self, "flights", threads=1)
        self._priority = PriorityWatch(self, self._worker, saver.clock)
        self.waits, self.alerts = self._priority.waits, self._priority.alerts
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._refresh)
        self._settle.start()
        for source in (
            readings.all_shown,
            readings.setup,
            readings.next_slot,
            visited,
            saver,
            saver.log_length,
        ):
            source.changed.connect(self._refresh_soon)
        readings.index.changed.connect(self._forget)

    def set_listed(self, is_listed: bool) -> None:
        """Say whether the list of flights can be seen."""
        self._is_listed = is_listed
        if is_listed:
            self._refresh()

    def moves_job(self, plan: Plan, at: datetime) -> Callable[[Progress], tuple[str, Sheet] | None]:
        """Give work for any thread, which says in a phrase and a table how approving `at` moves flights."""
        path = self._saver.workspace.path if self._saver.workspace else None
        scenario = self._readings.scenario.value

        def work(progress: Progress) -> tuple[str, Sheet] | None:
            if path is None:
                return None
            with Workspace(path, wait_seconds=1, checked=True) as store:
                found = entries_for_approval(store, plan, at, scenario, progress).moves
            return (moves_summary(found), moves_sheet(found, plan.horizon)) if found else None

        return work

    def close(self) -> None:
        self._settle.stop()
        self._priority.close()
        self._worker.close()

    def _refresh_soon(self) -> None:
        if self._worker.is_running(_BOARD):
            self._worker.drop(_BOARD)
            self._asked = None
        self.pending.set(self.board.value is not None or self._is_listed)
        self._settle.start()

    def _refresh(self) -> None:
        self._settle.stop()
        try:
            self._priority.follow(self._days_to_watch())
            self._ask(self._question() if self._is_listed or self.selected.value else None)
        except LockedError:
            self._settle.start()
        except TidelaneError as error:
            self._fail_board(str(error))

    def _ask(self, question: DraftEntries | _Revision | None) -> None:
        if question is None:
            self._worker.drop(_BOARD)
            self._show(None)
        elif question != self._asked:
            self.pending.set(True)
            self._worker.start(
                _BOARD, "Giving entries", partial(_board, question), self._show, self._fail_board
            )
        else:
            self.pending.set(self._worker.is_running(_BOARD))
        self._asked = question

    def _question(self) -> DraftEntries | _Revision | None:
        plan, store = self._readings.shown.value, self._saver.workspace
        if plan and store and (number := self._visited.value):
            entries = store.entries(number, plan.corridor.id)
            return _Revision(plan, entries) if entries else None
        setup = self._readings.setup.value
        if plan is None and (span := self._saver.record.in_force(setup.corridor, self._saver.clock())):
            return self._as_in_force(span, setup.corridor)  # the draft has no legal plan
        return self._amendment(plan, setup) if plan else None

    def _amendment(self, plan: CorridorPlan, setup: CorridorSetup) -> DraftEntries:
        readings, horizon = self._readings, self._readings.horizon.value
        is_over = self._saver.clock() >= horizon.end
        takes_effect = None if is_over else horizon.utc(readings.next_slot.value)
        return DraftEntries(
            plan, setup, takes_effect, self._saver.record, stored_day(self._saver, setup.corridor, horizon)
        )

    def _days_to_watch(self) -> Iterator[DraftEntries]:
        """Give the draft's day in each corridor, and any other day that is in force, whatever is on show."""
        readings, store, record = self._readings, self._saver.workspace, self._saver.record
        now, horizon = self._saver.clock(), readings.horizon.value
        pairs = zip(readings.all_shown.value, readings.scenario.value.setups, strict=False)
        drafted = [(plan, setup) for plan, setup in pairs if plan]
        for plan, setup in drafted:
            if store and store.has_flights(setup.corridor, horizon):
                yield self._amendment(plan, setup)
        shown = {name for _, setup in drafted for name in setup.corridor.all_ids}
        for corridor in record.corridors():
            span = record.in_force(corridor, now)
            is_shown = corridor.id in shown and horizon.start <= now < horizon.end
            if store and span and not is_shown and store.has_flights(corridor, span):
                yield self._as_in_force(span, corridor)

    def _as_in_force(self, span: Span, corridor: Corridor) -> DraftEntries:
        """Give an amendment that changes nothing, since it would take effect only when the day is over."""
        day = stored_day(self._saver, corridor, span)
        return DraftEntries(span.plan, None, day.end, self._saver.record, day)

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
        self._notices.fail(cause)


def _board(question: DraftEntries | _Revision, progress: Progress) -> FlightBoard | None:
    """Work out a board, on a worker thread."""
    if isinstance(question, _Revision):
        return revision_board(question.plan, question.entries)
    return draft_board(question, progress)


def _mark(board: FlightBoard | None, flight_id: str | None) -> FlightMark | None:
    return board.mark(flight_id) if board and flight_id else None
