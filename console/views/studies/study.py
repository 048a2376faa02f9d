"""Runs a panel's study in the background, and gathers its results."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer

from console.state.notices import Notices
from console.state.observable import Variable, follow
from console.state.worker import CANCELLED, Worker
from engine.core.progress import Progress
from engine.scenario.model import CorridorSetup, Scenario

Result = TypeVar("Result")
_BATCH_MS = 120  # results may come faster than they are worth drawing


@dataclass(frozen=True)
class Findings(Generic[Result]):
    """The results so far of a study's latest run. `stopped` is why the run ended early, or ""."""

    results: tuple[Result, ...] = ()
    stopped: str = ""

    def qualify(self, title: str) -> str:
        """Return the title, with "(stopped early)" added if the run did not finish."""
        return f"{title} (stopped early)" if self.stopped else title


class Study(QObject, Generic[Result]):
    """Runs a study on a background worker, and collects its results in `findings`.

    Starting a new run cancels the previous one and discards its results.
    """

    def __init__(self, parent: QObject, title: str, jobs: Worker, notices: Notices) -> None:
        super().__init__(parent)
        self.findings: Variable[Findings[Result]] = Variable(Findings())
        self._title, self._jobs, self._notices = title, jobs, notices
        self._results: list[Result] = []
        self._stopped = ""
        self._batch = QTimer(self, singleShot=True, interval=_BATCH_MS)
        self._batch.timeout.connect(self._publish)
        follow(
            self,
            self._follow_job,
            jobs.tickets.map(lambda tickets: any(each.key == title for each in tickets)),
        )

    def run(self, work: Callable[[Progress], Iterable[Result]]) -> None:
        self.clear()
        self._jobs.stream(self._title, self._title, work, self._add, self._stop)

    def clear(self) -> None:
        self._results, self._stopped = [], ""
        self._jobs.drop(self._title)
        self._publish()

    def _add(self, result: Result) -> None:
        self._results.append(result)
        if not self._batch.isActive():
            self._batch.start()

    def _stop(self, cause: str) -> None:
        self._stopped = cause.partition("\n")[0]
        if cause != CANCELLED:
            self._notices.fail(cause)

    def _follow_job(self, is_running: bool) -> None:
        if not is_running:
            self._publish()

    def _publish(self) -> None:
        self.findings.set(Findings(tuple(self._results), self._stopped))


def alone(scenario: Scenario, setup: CorridorSetup) -> Scenario:
    """Return the scenario with only this corridor's setup, so that edits to other corridors do not restart a study."""
    return replace(scenario, setups=(setup,))
