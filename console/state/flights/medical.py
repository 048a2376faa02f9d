"""Finds the earliest lane and entry time for a medical flight, and keeps them current while its dialog is open."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from console.state.observable import Variable
from console.state.storage.workspace import OpenWorkspace
from console.state.worker import Worker
from engine import TidelaneError
from engine.core.corridor import Corridor
from engine.core.states import Direction
from engine.operations.flights.medical import MedicalDesk, MedicalOffer, OvertakenError
from engine.operations.flights.model import instant_of
from engine.workspace.database import Database, LockedError
from engine.workspace.store import Workspace

_JOB = "medical flight"
_LOOK_MS = 250
# An offer that follows one which passed untaken lasts at least this long, so that it can be read.
_TIME_TO_READ = timedelta(seconds=10)


class MedicalWish(NamedTuple):
    """The operator's request for a medical flight, ready to fly at time `ready` or, if that is None, in `minutes`."""

    corridor: Corridor
    direction: Direction
    name: str = ""
    minutes: float = 0
    ready: datetime | None = None


class MedicalRequest(QObject):
    """Seeks the earliest lane and entry time for a medical flight in the approved plans, ignoring the draft.

    `answer` is the offer, or the reason why there is none, or None while the search is under way.
    """

    granted = Signal(object)  # the MedicalOffer, once it is stored
    overtaken = Signal()  # the offer that was taken had gone, and a fresh one is sought

    def __init__(self, workspace: OpenWorkspace, jobs: Worker, now: Callable[[], datetime]) -> None:
        super().__init__()
        self._workspace, self._jobs, self._now = workspace, jobs, now
        self.answer = Variable[MedicalOffer | str | None](None)
        self._wish: MedicalWish | None = None
        self._desk: MedicalDesk | None = None
        self._database: Database | None = None  # that the desk was read from
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look_again)
        self._timer.start()

    def ask(self, wish: MedicalWish | None) -> None:
        if wish != self._wish:
            self._wish = wish
            self._seek()

    def grant(self) -> None:
        if isinstance(offer := self.answer.value, MedicalOffer):
            self._workspace.write(partial(self._store, offer))

    def close(self) -> None:
        self._timer.stop()
        self.ask(None)

    def _seek(self, least_wait: timedelta = timedelta(0)) -> None:
        self._jobs.drop(_JOB)
        self._desk = None
        self.answer.set(None)
        if wish := self._wish:
            now = self._now()
            ready = max(wish.ready or now + timedelta(minutes=wish.minutes), now + least_wait)
            if desk := self._read(wish.corridor):
                self._desk, work = desk, partial(desk.offer, wish.direction, now, ready, wish.name)
                self._jobs.start(_JOB, "Finding the next entry", work, self.answer.set, self.answer.set)

    def _read(self, corridor: Corridor) -> MedicalDesk | None:
        try:
            self._workspace.refresh()
            self._database = self._workspace.contents.value.database
            return MedicalDesk.read(self._workspace.require(), self._workspace.record, corridor, self._now())
        except LockedError:
            return None
        except TidelaneError as error:
            self.answer.set(str(error))
            return None

    def _look_again(self) -> None:
        """Search again if the offered entry time has passed, or anybody has changed the lanes or the flights."""
        offer, store = self.answer.value, self._workspace.store
        if isinstance(offer, MedicalOffer) and offer.entry.at < instant_of(self._now()):
            self._seek(_TIME_TO_READ)
        elif store and self._wish:
            with suppress(TidelaneError):
                if (
                    self._desk is None
                    or store.database is not self._database
                    or not self._desk.is_current(store)
                ):
                    self._seek()

    def _store(self, offer: MedicalOffer, workspace: Workspace) -> None:
        if offer != self.answer.value:  # the write had to wait, and the operator has moved on
            return
        try:
            if workspace.database is not self._database:
                raise OvertakenError
            workspace.flights.add_medical(offer, self._now())
        except OvertakenError:
            self._seek(_TIME_TO_READ)
            self.overtaken.emit()
        else:
            self.granted.emit(offer)
