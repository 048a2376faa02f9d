"""The window's flights. Entries are worked out on worker threads, and only while something needs them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from console.state.medical_waits import PriorityWatch
from console.state.notices import Notices
from console.state.readings import Readings
from console.state.saver import WorkspaceSaver
from console.state.watched import Derived, Watched
from console.state.worker import CANCELLED, Result, Worker
from engine import TidelaneError
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan, Plan
from engine.core.progress import Progress
from engine.core.sheet import Sheet
from engine.operations.flights.approving import (
    Amendment,
    DayEntries,
    entries_after_import,
    entries_for_approval,
    stamp_of,
)
from engine.operations.flights.board import FlightBoard, FlightMark, draft_board, revision_board
from engine.operations.flights.codec import decode_flights, encode_flights
from engine.operations.flights.days import FLIGHTS, FlightDay, overlap
from engine.operations.flights.model import FlightList
from engine.operations.flights.moves import moves_sheet, moves_summary
from engine.operations.flights.wording import count_flights
from engine.scenario.model import CorridorSetup
from engine.workspace.connection import LockedError
from engine.workspace.store import Workspace

_BOARD = "board"
_SETTLE_MS = 200  # an edit is solved and painted before its flights are looked at
_Change = Callable[[FlightList | None], FlightList | None]  # from a day's table to the one to store


@dataclass(frozen=True)
class _Revision:
    """A stored revision that is on show, with the entries that were given under it."""

    plan: CorridorPlan
    entries: str


class Flights(QObject):
    """Keeps the board of the corridor on show, and imports its flights.

    `visited` is the number of the revision on show in place of the draft, if one is.
    """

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
        self._is_listed, self._job_numbers = False, count()
        self._asked: Amendment | _Revision | None = None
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
            with Workspace(path, checked=True) as store:
                found = entries_for_approval(store, plan, at, scenario, progress).moves
            return (moves_summary(found), moves_sheet(found, plan.horizon)) if found else None

        return work

    def import_table(self, path: Path) -> None:
        from engine.operations.flights.table import read_flights  # it brings pyarrow

        scenario, setup = self._readings.scenario.value, self._readings.setup.value
        corridors = [each.corridor for each in scenario.setups]

        def take(read: tuple[dict[str, FlightList], list[str]]) -> None:
            table = read[0][setup.corridor.id]

            def tell() -> None:
                self._notices.tell(f"Imported {count_flights(len(table.flights))} from {table.name}")
                self._notices.warn(read[1])

            def change(old: FlightList | None) -> FlightList:
                return replace(table, max_delay_minutes=old.max_delay_minutes) if old else table

            self._store(setup, scenario.horizon, change, f"Import flights from {table.name}", tell)

        self._start(
            f"Reading {path.name}",
            lambda progress: read_flights(path, corridors, scenario.horizon, setup.corridor, progress),
            take,
        )

    def remove_table(self) -> None:
        readings = self._readings
        self._store(
            readings.setup.value, readings.horizon.value, lambda _: None, "Remove the imported flights"
        )

    def set_max_delay(self, minutes: float) -> None:
        """Set the longest delay that imported flights may be given."""
        self._store(
            self._readings.setup.value,
            self._readings.horizon.value,
            lambda table: replace(table, max_delay_minutes=minutes) if table else None,
            f"Allow flights {minutes:g} min of delay",
        )

    def close(self) -> None:
        self._settle.stop()
        self._priority.close()
        self._worker.close()

    def _start(self, title: str, work: Callable[[Progress], Result], done: Callable[[Result], None]) -> None:
        """Start a job that no later one takes the place of."""
        self._jobs.start(f"flights {next(self._job_numbers)}", title, work, done, self._fail)

    def _store(
        self,
        setup: CorridorSetup,
        horizon: Horizon,
        change: _Change,
        what: str,
        then: Callable[[], None] | None = None,
    ) -> None:
        """Change a day's table and give its entries on a worker. If an approval comes between, begin again."""
        again = partial(self._store, setup, horizon, change, what, then)
        self._saver.refresh()
        record, now = self._saver.record, self._saver.clock()
        try:
            stamp, day = (record.latest, self._saver.require().last_event(FLIGHTS)), self._day(setup, horizon)
        except LockedError:
            QTimer.singleShot(_SETTLE_MS, self, again)
            return
        except TidelaneError as error:
            self._fail(str(error))
            return

        def work(progress: Progress) -> tuple[str | None, tuple[int, DayEntries] | None]:
            table = change(decode_flights(day.table) if day.table else None)
            text = encode_flights(table) if table else None
            return text, entries_after_import(record, day, text, setup, now, progress)

        def write(text: str | None, given: tuple[int, DayEntries] | None, workspace: Workspace) -> None:
            with workspace.transaction():
                if is_current := stamp_of(workspace) == stamp:
                    workspace.save_flights(setup.corridor, day, text, what, given)
            if not is_current:
                again()
            elif then:
                then()

        self._start("Giving entries", work, lambda made: self._saver.write(partial(write, *made)))

    def _day(self, setup: CorridorSetup, horizon: Horizon) -> FlightDay:
        """Read the day that a horizon is mostly about."""
        store = self._saver.workspace
        days = store.flight_days(self._saver.record, setup.corridor, horizon) if store else []
        nothing = FlightDay(setup.corridor, horizon.start, horizon.end)
        return max(days, key=partial(overlap, horizon), default=nothing)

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

    def _ask(self, question: Amendment | _Revision | None) -> None:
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

    def _question(self) -> Amendment | _Revision | None:
        plan, store = self._readings.shown.value, self._saver.workspace
        if plan and store and (number := self._visited.value):
            entries = store.entries(number, plan.corridor.id)
            return _Revision(plan, entries) if entries else None
        return self._amendment(plan, self._readings.setup.value) if plan else None

    def _amendment(self, plan: CorridorPlan, setup: CorridorSetup) -> Amendment:
        readings, horizon = self._readings, self._readings.horizon.value
        is_over = self._saver.clock() >= horizon.end
        takes_effect = None if is_over else horizon.utc(readings.next_slot.value)
        return Amendment(plan, setup, takes_effect, self._saver.record, self._day(setup, horizon))

    def _days_to_watch(self) -> Iterator[Amendment]:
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
                yield Amendment(
                    span.plan, None, span.start, record, store.flight_days(record, corridor, span)[0]
                )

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


def _board(question: Amendment | _Revision, progress: Progress) -> FlightBoard | None:
    """Work out a board, on a worker thread."""
    if isinstance(question, _Revision):
        return revision_board(question.plan, question.entries)
    return draft_board(question, progress)


def _mark(board: FlightBoard | None, flight_id: str | None) -> FlightMark | None:
    return board.mark(flight_id) if board and flight_id else None
