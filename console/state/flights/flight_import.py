"""Imports, changes and removes tables of flights, without keeping the window waiting."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from console.state.notices import Notices
from console.state.readings import Readings
from console.state.storage.saver import WorkspaceSaver
from console.state.worker import CANCELLED, Result, Worker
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
from engine.workspace.connection import LockedError
from engine.workspace.store import Workspace

_RETRY_MS = 200
_Change = Callable[[FlightList | None], FlightList | None]  # from a day's table to the one to store


class FlightImporter(QObject):
    """Each method acts on the corridor and day that are on show when it is called."""

    def __init__(
        self, parent: QObject, readings: Readings, saver: WorkspaceSaver, jobs: Worker, notices: Notices
    ) -> None:
        super().__init__(parent)
        self._readings, self._saver, self._jobs, self._notices = readings, saver, jobs, notices
        self._job_numbers = count()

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
            stamp = record.latest, self._saver.require().last_event(FLIGHTS)
            day = stored_day(self._saver, setup.corridor, horizon)
        except LockedError:
            QTimer.singleShot(_RETRY_MS, self, again)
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

    def _fail(self, cause: str) -> None:
        if cause != CANCELLED:
            self._notices.fail(cause)


def stored_day(saver: WorkspaceSaver, corridor: Corridor, period: TimeSpan) -> FlightDay:
    """Read the day of flights that a period is mostly about."""
    days = saver.workspace.flight_days(saver.record, corridor, period) if saver.workspace else []
    return max(days, key=partial(overlap, period), default=FlightDay(corridor, period.start, period.end))
