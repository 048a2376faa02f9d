"""Runs the watcher's slow work on threads, and holds the results until `Watcher.step` collects them."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

from engine.core.errors import CancelledError, TidelaneError
from engine.core.progress import Progress

Result = TypeVar("Result")

_LONGEST_WAIT_SECONDS = 10.0  # for cancelled work to end


def _log_crash(error: Exception) -> str:
    """Send an unexpected error's traceback to `logging`, and return a sentence about it for the operator."""
    logging.getLogger(__package__).error("Unexpected error", exc_info=error)
    return f"Unexpected error ({type(error).__name__}: {error})"


@dataclass(frozen=True)
class Failure:
    """An error from work on another thread, worded for the operator."""

    cause: str


class Task(Generic[Result]):
    """The handle to work on another thread, through which the caller collects its results or cancels it."""

    def __init__(self) -> None:
        self.results = deque[Result | Failure]()
        self.cancelled = threading.Event()

    def collect(self) -> list[Result | Failure]:
        """Return the results that have arrived since the previous call, without waiting."""
        return [self.results.popleft() for _ in range(len(self.results))]

    def cancel(self) -> None:
        self.cancelled.set()

    def progress(self, share: float) -> None:
        """Raise CancelledError if the task has been cancelled. The work calls this now and then."""
        if self.cancelled.is_set():
            raise CancelledError


class Threads:
    """Starts a thread for each task, so that a hung server or drive keeps no other task waiting.

    `crash_log` records an unexpected error, on the thread that met it, and returns a sentence for the operator.
    """

    def __init__(self, crash_log: Callable[[Exception], str] = _log_crash) -> None:
        self._crash_log = crash_log
        self._crashes: dict[str, str] = {}
        self._threads: list[threading.Thread] = []
        self._calculator = ThreadPoolExecutor(1, "calculator")

    def stream(self, name: str, work: Callable[[Progress], Iterable[Result]]) -> Task[Result]:
        """Start work that yields results one by one. An exception ends the work, and is its last result."""
        task = Task[Result]()
        # A daemon, because a read from a drive that has gone may never return.
        thread = threading.Thread(target=self._carry_out, args=(task, work), name=name, daemon=True)
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        thread.start()
        return task

    def run(self, name: str, work: Callable[[Progress], Result]) -> Task[Result]:
        """Start work that has exactly one result: its return value, or a Failure."""
        return self.stream(name, lambda progress: [work(progress)])

    def compute(self, work: Callable[[Progress], Result]) -> Task[Result]:
        """Start a calculation that waits for nothing, and has one result, on a thread that is used again and again.

        Each new thread gets a heap of its own, so heavy work on ever new threads would hold on to far more memory.
        """
        task = Task[Result]()
        self._calculator.submit(self._carry_out, task, lambda progress: [work(progress)])
        return task

    def failure(self, error: Exception) -> Failure:
        """Convert an exception to a `Failure` for the operator. An unexpected exception is logged only the first time."""
        if isinstance(error, TidelaneError):
            return Failure(str(error))
        if repr(error) not in self._crashes:
            self._crashes[repr(error)] = self._crash_log(error)
        return Failure(self._crashes[repr(error)])

    def wait(self) -> None:
        """Block until every thread has ended, or for ten seconds at most."""
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def _carry_out(self, task: Task[Result], work: Callable[[Progress], Iterable[Result]]) -> None:
        try:
            for result in work(task.progress):
                task.results.append(result)
        except Exception as error:
            task.results.append(self.failure(error))
