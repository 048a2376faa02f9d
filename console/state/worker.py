"""Runs jobs off the GUI thread. A new job replaces any running job with the same key, whose answer is dropped."""

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from console.crash import log_unexpected
from console.state.observable import Variable
from engine import TidelaneError
from engine.core.errors import CancelledError
from engine.core.progress import Progress

Result = TypeVar("Result")
CANCELLED = "it was cancelled"


@dataclass(eq=False)
class Ticket:
    """One job's progress and stop flag, which are all that the job's thread shares with the GUI thread."""

    key: str
    title: str
    patient: bool
    share: float = 0.0
    stop: threading.Event = field(default_factory=threading.Event)


class Worker(QObject):
    """Runs jobs on a pool of threads. A job must touch no Qt object; its callbacks run on the GUI thread."""

    _posted = Signal(object, str, object)

    def __init__(self, parent: QObject, name: str, threads: int) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(threads, name)
        self._running: dict[str, tuple[Ticket, dict[str, Callable[[Any], None]]]] = {}
        self.tickets = Variable[tuple[Ticket, ...]](())  # of the jobs that are running, oldest first
        self._quiet_until = 0.0
        self._closed = False
        self._posted.connect(self._deliver)

    def is_running(self, key: str) -> bool:
        return key in self._running

    def start(
        self,
        key: str,
        title: str,
        work: Callable[[Progress], Result],
        done: Callable[[Result], None],
        failed: Callable[[str], None],
    ) -> None:
        self._submit(
            Ticket(key, title, False), lambda progress, _: work(progress), {"done": done, "failed": failed}
        )

    def stream(
        self,
        key: str,
        title: str,
        work: Callable[[Progress], Iterable[Result]],
        each: Callable[[Result], None],
        failed: Callable[[str], None],
    ) -> None:
        """Start a long job that yields results one by one to `each`. The job pauses whenever `give_way` is called."""

        def run(progress: Progress, post: Callable[[object], None]) -> None:
            for result in work(progress):
                post(result)

        self._submit(Ticket(key, title, True), run, {"each": each, "failed": failed})

    def give_way(self, seconds: float) -> None:
        """Pause the streaming jobs for a while, since they hold the GIL and would slow the operator's edit."""
        self._quiet_until = time.monotonic() + seconds

    def drop(self, key: str) -> None:
        """Stop a job without calling any of its callbacks."""
        if key in self._running:
            self._running.pop(key)[0].stop.set()
            self._list_tickets()

    def cancel(self, key: str) -> None:
        if key in self._running:
            self._deliver(self._running[key][0], "failed", CANCELLED)

    def close(self) -> None:
        self._closed = True
        for key in list(self._running):
            self.drop(key)
        self._pool.shutdown(cancel_futures=True)

    def _submit(
        self, ticket: Ticket, work: Callable[..., object], callbacks: dict[str, Callable[[Any], None]]
    ) -> None:
        if self._closed:
            return
        if ticket.key in self._running:
            self._running[ticket.key][0].stop.set()
        self._running[ticket.key] = (ticket, callbacks)
        self._pool.submit(self._run, ticket, work)
        self._list_tickets()

    def _list_tickets(self) -> None:
        self.tickets.set(tuple(ticket for ticket, _ in self._running.values()))

    def _run(self, ticket: Ticket, work: Callable[..., object]) -> None:
        # Runs on a thread of the pool.

        def progress(share: float) -> None:
            ticket.share = max(ticket.share, share)
            while (
                ticket.patient
                and (pause := self._quiet_until - time.monotonic()) > 0
                and not ticket.stop.wait(pause)
            ):
                pass
            if ticket.stop.is_set():
                raise CancelledError(CANCELLED)

        try:
            progress(0)
            self._posted.emit(
                ticket, "done", work(progress, lambda result: self._posted.emit(ticket, "each", result))
            )
        except TidelaneError as error:
            self._posted.emit(ticket, "failed", str(error))
        except Exception as error:
            self._posted.emit(ticket, "failed", log_unexpected(error))

    def _deliver(self, ticket: Ticket, event: str, payload: object) -> None:
        newest, callbacks = self._running.get(ticket.key, (None, {}))
        if newest is not ticket:
            return
        if event != "each":
            ticket.stop.set()
            del self._running[ticket.key]
        if event in callbacks:
            callbacks[event](payload)
        if event != "each":
            self._list_tickets()
