"""Works out each flight's lane and entry time for the window, on worker threads, and only when a view needs them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from PySide6.QtCore import QObject, QTimer

from console.state.document import Document
from console.state.flights.flight_import import FlightImporter, stored_day
from console.state.flights.medical_waits import PriorityWaits
from console.state.notices import Notices
from console.state.observable import Derived, Observable, Variable, follow
from console.state.snapshot import Snapshot
from console.state.storage.workspace import Contents, OpenWorkspace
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
from engine.operations.flights.days import FlightDay
from engine.operations.flights.moves import moves_sheet, moves_summary
from engine.operations.record.model import Record, Span
from engine.scenario.model import CorridorSetup
from engine.workspace.database import LockedError
from engine.workspace.store import Workspace

_BOARD = "board"
_SETTLE_MS = 200  # an edit is solved and painted before its flights are looked at


@dataclass(frozen=True)
class _Revision:
    """A corridor's plan in the stored revision on show, with the entry times that flights were given under it."""

    plan: CorridorPlan
    entries: str
    record: Record
    days: list[FlightDay]  # that the revision touches, as they stand


class FlightEntries(QObject):
    """Keeps the shown corridor's list of flights with entry times, and every corridor's delayed priority flights."""

    def __init__(
        self,
        parent: QObject,
        document: Document,
        workspace: OpenWorkspace,
        jobs: Worker,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self._document, self._workspace, self._notices, self._now = document, workspace, notices, now
        self.importer = FlightImporter(self, document, workspace, jobs, notices, now)
        self.board = Variable[FlightBoard | None](None)
        self.pending = Variable(False)  # the board may be out of date
        self.selected = Variable[str | None](None)  # a flight's id
        self.mark: Observable[FlightMark | None] = Derived(_mark, self.board, self.selected)
        self._is_listed = False
        self._snapshot, self._contents = document.snapshot, workspace.contents.value  # that the board is for
        self._asked: DraftEntries | _Revision | None = None
        self._worker = Worker(self, "flights", threads=1)
        self._priority = PriorityWaits(self._worker, document.drawn.map(lambda each: each.situation.now))
        self.waits, self.alerts = self._priority.waits, self._priority.alerts
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._refresh)
        follow(self, self._refresh_soon, document.drawn.distinct(_bearing_on_entries), workspace.stored)

    def set_listed(self, is_listed: bool) -> None:
        """Record whether the flight list is visible. Its lanes and entry times are computed only while it is visible."""
        self._is_listed = is_listed
        if is_listed:
            self._refresh()

    def moves_job(self, plan: Plan, at: datetime) -> Callable[[Progress], tuple[str, Sheet] | None]:
        """Return a background job that finds which flights would move if `plan` were approved at time `at`.

        The job returns a summary and a table, or None if no flight has an entry.
        """
        path = self._workspace.store.path if self._workspace.store else None
        scenario = self._document.snapshot.scenario

        def work(progress: Progress) -> tuple[str, Sheet] | None:
            if path is None:
                return None
            with Workspace(path, wait_seconds=1) as store:
                found = entries_for_approval(store, plan, at, scenario, progress).moves
            return (moves_summary(found), moves_sheet(found, plan.horizon)) if found else None

        return work

    def close(self) -> None:
        self._settle.stop()
        self._worker.close()

    def _refresh_soon(self, snapshot: Snapshot, contents: Contents) -> None:
        if snapshot.index != self._snapshot.index:
            self._asked = None
            self.selected.set(None)
            self.board.set(None)
        self._snapshot, self._contents = snapshot, contents
        if self._worker.is_running(_BOARD):
            self._worker.drop(_BOARD)
            self._asked = None
        self.pending.set(self.board.value is not None or self._is_listed)
        self._settle.start()

    def _refresh(self) -> None:
        self._settle.stop()
        try:
            self._priority.look_at(self._days_to_watch())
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
        plan, store = self._snapshot.shown, self._workspace.store
        if plan and store and (number := self._snapshot.situation.on_show):
            entries, horizon = store.flights.entries(number, plan.corridor.id), plan.problem.horizon
            record = store.records.read(self._now(), (horizon.start, horizon.end))
            days = store.flights.stored_days(record, plan.corridor, horizon)
            return _Revision(plan, entries, record, days) if entries else None
        setup = self._snapshot.setup
        if plan is None and (span := self._contents.record.in_force(setup.corridor, self._now())):
            return self._as_in_force(span, setup.corridor)  # the draft has no legal plan
        return self._amendment(plan, setup) if plan else None

    def _amendment(self, plan: CorridorPlan, setup: CorridorSetup) -> DraftEntries:
        horizon = self._snapshot.horizon
        is_over = self._now() >= horizon.end
        takes_effect = None if is_over else horizon.utc(self._snapshot.next_slot)
        return DraftEntries(
            plan,
            setup,
            takes_effect,
            self._contents.record,
            stored_day(self._workspace, setup.corridor, horizon),
        )

    def _days_to_watch(self) -> Iterator[DraftEntries]:
        """Yield the days to search for delayed priority flights: the draft's, and any other with a plan in force."""
        snapshot, store, record = self._snapshot, self._workspace.store, self._contents.record
        now, horizon = self._now(), snapshot.horizon
        pairs = zip(snapshot.all_shown, snapshot.scenario.setups, strict=False)
        drafted = [(plan, setup) for plan, setup in pairs if plan]
        for plan, setup in drafted:
            if store and store.flights.may_exist(horizon):
                yield self._amendment(plan, setup)
        shown = {name for _, setup in drafted for name in setup.corridor.all_ids}
        for corridor in record.corridors():
            span = record.in_force(corridor, now)
            is_shown = corridor.id in shown and horizon.start <= now < horizon.end
            if store and span and not is_shown and store.flights.may_exist(span):
                yield self._as_in_force(span, corridor)

    def _as_in_force(self, span: Span, corridor: Corridor) -> DraftEntries:
        """Return a day's approved flight entry times, wrapped as a draft that changes none of them."""
        day = stored_day(self._workspace, corridor, span)
        return DraftEntries(span.plan, None, day.end, self._contents.record, day)

    def _show(self, board: FlightBoard | None) -> None:
        self.board.set(board)
        self.pending.set(False)

    def _fail_board(self, cause: str) -> None:
        self._show(None)
        self._notices.fail(cause)


def _bearing_on_entries(snapshot: Snapshot) -> object:
    return snapshot.all_shown, snapshot.index, snapshot.setup, snapshot.next_slot, snapshot.situation.on_show


def _board(question: DraftEntries | _Revision, progress: Progress) -> FlightBoard | None:
    """Build the list of flights with their entries, for a stored revision or a draft. Runs on a worker thread."""
    if isinstance(question, _Revision):
        return revision_board(question.plan, question.entries, question.record, question.days)
    return draft_board(question, progress)


def _mark(board: FlightBoard | None, flight_id: str | None) -> FlightMark | None:
    return board.mark(flight_id) if board and flight_id else None
