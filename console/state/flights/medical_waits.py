"""Searches every corridor for priority flights that must wait and medical flights to come, and raises alerts."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial

from console.state.observable import Derived, Observable, Variable
from console.state.worker import Worker
from engine.operations.flights.approving import DraftEntries
from engine.operations.flights.waits import PriorityWait
from engine.operations.shift.alert import RESERVE, Alert, Priority, Response

GO_NEXT = "medical"  # the response to a wait, whose argument is the flight's id
_MOST_ALERTS = 3  # of one corridor's waits at a time; the next is raised as one is dealt with
_Found = dict[str, tuple[DraftEntries, list[PriorityWait]]]  # by the job that found them


class PriorityWaits:
    """Finds the priority flights that face a wait, in every corridor, and raises alerts until the wait is past."""

    def __init__(self, worker: Worker, now: Observable[datetime]) -> None:
        self._worker = worker
        self._asked: dict[str, DraftEntries] = {}
        self._found = Variable[_Found]({})
        self.waits: Observable[tuple[PriorityWait, ...]] = Derived(_waits, self._found, now)
        self.alerts: Observable[tuple[Alert, ...]] = Derived(_alerts, self._found, now)

    def look_at(self, amendments: Iterable[DraftEntries]) -> None:
        """Search these days' flights for delayed priority flights, in the background.

        Days that are unchanged since the last call are skipped. Results for days that are no longer listed are
        dropped.
        """
        before, self._asked = (
            self._asked,
            {f"waits {each.day.corridor.id} {each.day.start}": each for each in amendments},
        )
        self._found.set({job: each for job, each in self._found.value.items() if job in self._asked})
        for job in before.keys() - self._asked.keys():
            self._worker.drop(job)
        for job, amendment in self._asked.items():
            if amendment != before.get(job):
                take = partial(self._take, job, amendment)
                # The Flights page reports any failure, so it is not told twice.
                self._worker.start(job, "Giving entries", amendment.waits, take, lambda _: None)

    def _take(self, job: str, amendment: DraftEntries, waits: list[PriorityWait]) -> None:
        self._found.set(self._found.value | {job: (amendment, waits)})


def _ahead(found: _Found, now: datetime) -> Iterator[tuple[DraftEntries, list[PriorityWait]]]:
    for amendment, waits in found.values():
        reached = now if amendment.takes_effect else amendment.since  # a rehearsal has a clock of its own
        yield amendment, [each for each in waits if reached is None or each.until > reached]


def _waits(found: _Found, now: datetime) -> tuple[PriorityWait, ...]:
    return tuple(each for _, waits in _ahead(found, now) for each in waits if not each.is_promised)


def _alerts(found: _Found, now: datetime) -> tuple[Alert, ...]:
    alerts = []
    for amendment, waits in _ahead(found, now):
        for wait in [each for each in waits if not each.is_promised][:_MOST_ALERTS]:
            go_next = Response("Send it next…", GO_NEXT, (wait.flight_id,))
            response = (
                go_next if amendment.is_in_force else Response("Reserve…", RESERVE, (wait.slot, wait.reason))
            )
            key = f"priority-wait/{wait.corridor}/{wait.flight_id}"
            alerts.append(Alert(key, wait.corridor, Priority.HIGH, wait.message, (response,)))
        alerts += (
            Alert(f"medical/{each.corridor}/{each.flight_id}", each.corridor, Priority.LOW, each.message)
            for each in waits
            if each.is_promised
        )
    return tuple(alerts)
