"""Imports, changes and removes tables of flights, without keeping the window waiting."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from console.state.document import Document
from console.state.notices import Notices
from console.state.storage.workspace import OpenWorkspace
from console.state.worker import Result, Worker
from engine import TidelaneError
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.progress import Progress
from engine.operations.flights.approving import (
    DayEntries,
    entries_after_import,
    stamp_of,
)
from engine.operations.flights.codec import decode_flights, encode_flights
from engine.operations.flights.days import FLIGHTS, FlightDay, TimeSpan, overlap
from engine.operations.flights.model import FlightList
from engine.operations.flights.wording import count_flights
from engine.scenario.model import CorridorSetup
from engine.workspace.database import LockedError
from engine.workspace.store import Workspace

_RETRY_MS = 200
_Change = Callable[[FlightList | None], FlightList | None]  # from a day's table to the one to store


class FlightImporter(QObject):
    """Imports, changes and removes the table of flights of the corridor and day that are on show."""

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
        self._document, self._workspace = document, workspace
        self._jobs, self._notices, self._now = jobs, notices, now
        self._job_numbers = count()

    def import_table(self, path: Path) -> None:
        from engine.operations.flights.table import read_flights  # it brings pyarrow

        scenario, setup = self._document.snapshot.scenario, self._document.snapshot.setup
        corridors = [each.corridor for each in scenario.setups]

        def take(read: tuple[dict[str, FlightList], list[str]]) -> None:
            table = read[0][setup.corridor.id]
            dropped: set[str] = set()  # the ids on the list that it replaces, and that it lacks

            def tell() -> None:
                self._notices.tell(f"Imported {count_flights(len(table.flights))} from {table.name}")
                lost = f"{table.name} replaces the list, which leaves out {count_flights(len(dropped))} that it had"
                self._notices.warn([lost, *read[1]] if dropped else read[1])

            def change(old: FlightList | None) -> FlightList:
                nonlocal dropped
                dropped = (
                    {each.id for each in old.flights} - {each.id for each in table.flights} if old else set()
                )
                return replace(table, max_delay_minutes=old.max_delay_minutes) if old else table

            self._store(setup, scenario.horizon, change, f"Import flights from {table.name}", tell)

        self._start(
            f"Reading {path.name}",
            lambda progress: read_flights(path, corridors, scenario.horizon, setup.corridor, progress),
            take,
        )

    def remove_table(self) -> None:
        snapshot = self._document.snapshot
        self._store(snapshot.setup, snapshot.horizon, lambda _: None, "Remove the imported flights")

    def set_max_delay(self, minutes: float) -> None:
        """Set the longest delay that imported flights may be given."""
        self._store(
            self._document.snapshot.setup,
            self._document.snapshot.horizon,
            lambda table: replace(table, max_delay_minutes=minutes) if table else None,
            f"Allow flights {minutes:g} min of delay",
        )

    def _start(self, title: str, work: Callable[[Progress], Result], done: Callable[[Result], None]) -> None:
        # Each job has a key of its own, so that no later job replaces it.
        self._jobs.start(f"flights {next(self._job_numbers)}", title, work, done, self._notices.job_failed)

    def _store(
        self,
        setup: CorridorSetup,
        horizon: Horizon,
        change: _Change,
        what: str,
        then: Callable[[], None] | None = None,
    ) -> None:
        """Apply `change` to a day's table of flights, assign lanes and entry times on a worker, and store both.

        If a plan is approved or flights are changed meanwhile, the work starts again.
        """
        again = partial(self._store, setup, horizon, change, what, then)
        self._workspace.refresh()
        record, database, now = self._workspace.record, self._workspace.contents.value.database, self._now()
        try:
            stamp = record.latest, self._workspace.require().events.last_number(FLIGHTS)
            day = stored_day(self._workspace, setup.corridor, horizon)
        except LockedError:
            QTimer.singleShot(_RETRY_MS, self, again)
            return
        except TidelaneError as error:
            self._notices.fail(str(error))
            return

        def work(progress: Progress) -> tuple[str | None, DayEntries | None]:
            table = change(decode_flights(day.table) if day.table else None)
            text = encode_flights(table) if table else None
            return text, entries_after_import(record, day, text, setup, now, progress)

        def write(text: str | None, given: DayEntries | None, workspace: Workspace) -> None:
            with workspace.database.writing():
                if is_current := workspace.database is database and stamp_of(workspace) == stamp:
                    workspace.flights.save_table(setup.corridor, day, text, what, given)
            if not is_current:
                again()
            elif then:
                then()

        self._start("Giving entries", work, lambda made: self._workspace.write(partial(write, *made)))


def stored_day(workspace: OpenWorkspace, corridor: Corridor, period: TimeSpan) -> FlightDay:
    """Return the corridor's stored day of flights that overlaps `period` most, or an empty day if none does."""
    days = workspace.store.flights.days(workspace.record, corridor, period) if workspace.store else []
    return max(days, key=partial(overlap, period), default=FlightDay(corridor, period.start, period.end))
