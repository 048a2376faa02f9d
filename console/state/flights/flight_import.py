"""Imports, changes and removes tables of flights, without keeping the window waiting."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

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
_MOST_NAMED = 5
_Change = Callable[[FlightList | None], FlightList | None]  # from a day's table to the one to store


class FlightImporter(QObject):
    """Imports, changes and removes the table of flights of the corridor and day that are on show."""

    # Which flights a change would drop, and the function that goes on with it.
    consent_wanted = Signal(str, object)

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
        agreed: frozenset[str] = frozenset(),
    ) -> None:
        """Apply `change` to a day's table of flights, assign lanes and entry times on a worker, and store both.

        If a plan is approved or flights are changed meanwhile, the work starts again. The operator is asked before any
        listed flight is dropped, since its entry may be relied on; `agreed` has the ids that may go.
        """
        again = partial(self._store, setup, horizon, change, what, then, agreed=agreed)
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

        def work(progress: Progress) -> Callable[[], None]:
            """Return the next step, for the window's thread."""
            table = change(old := decode_flights(day.table) if day.table else None)
            if dropped := _ids(old) - _ids(table) - agreed:
                go_on = partial(again, agreed=agreed | dropped)
                return partial(self.consent_wanted.emit, _describe_loss(what, sorted(dropped)), go_on)
            text = encode_flights(table) if table else None
            given = entries_after_import(record, day, text, setup, now, progress)
            return partial(self._workspace.write, partial(write, text, given))

        def write(text: str | None, given: DayEntries | None, workspace: Workspace) -> None:
            with workspace.database.writing():
                if is_current := workspace.database is database and stamp_of(workspace) == stamp:
                    workspace.flights.save_table(setup.corridor, day, text, what, given)
            if not is_current:
                again()
            elif then:
                then()

        self._start("Giving entries", work, lambda step: step())


def _ids(table: FlightList | None) -> frozenset[str]:
    return frozenset(each.id for each in table.flights) if table else frozenset()


def _describe_loss(what: str, dropped: list[str]) -> str:
    some = ", ".join(dropped[:_MOST_NAMED]) + (", …" if dropped[_MOST_NAMED:] else "")
    return (
        f"{what}: this drops {count_flights(len(dropped))} from the list ({some}), and cannot be undone. "
        "Any entries that they have are given up, and may go to other flights."
    )


def stored_day(workspace: OpenWorkspace, corridor: Corridor, period: TimeSpan) -> FlightDay:
    """Return the corridor's stored day of flights that overlaps `period` most, or an empty day if none does."""
    days = workspace.store.flights.days(workspace.record, corridor, period) if workspace.store else []
    return max(days, key=partial(overlap, period), default=FlightDay(corridor, period.start, period.end))
