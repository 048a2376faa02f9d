"""Watches every corridor for priority and medical flights that must wait, and raises an alert for each."""

from collections.abc import Iterable
from functools import partial
from itertools import groupby, islice

from PySide6.QtCore import QObject

from console.state.watched import Derived, Watched
from console.state.worker import Worker
from engine.operations.flights.approving import Amendment
from engine.operations.flights.waits import PriorityWait
from engine.operations.shift import Shift
from engine.operations.watch.alert import Alert, Priority, Response

GO_NEXT = "medical"  # the response to a wait, whose argument is the flight's id
_MOST_ALERTS = 3  # of one corridor at a time; the next is raised as one is dealt with


class PriorityWatch(QObject):
    """`waits` are those of every corridor for which something can still be done, and `alerts` tell of them."""

    def __init__(self, parent: QObject, worker: Worker, shift: Watched[Shift]) -> None:
        super().__init__(parent)
        self._worker = worker
        self._asked: dict[str, Amendment] = {}
        self._found = Watched[dict[str, list[PriorityWait]]]({}, self)  # by corridor id
        self.waits: Watched[tuple[PriorityWait, ...]] = Derived(self._still_waiting, self._found, shift)
        self.alerts: Watched[tuple[Alert, ...]] = self.waits.map(_alerts)

    def follow(self, amendments: Iterable[Amendment]) -> None:
        """Look again at each corridor in which something has changed, and forget those that are not given."""
        before, self._asked = self._asked, {each.plan.corridor.id: each for each in amendments}
        self._found.set({name: each for name, each in self._found.value.items() if name in self._asked})
        for name in before.keys() - self._asked.keys():
            self._worker.drop(f"waits {name}")
        for name, amendment in self._asked.items():
            if amendment != before.get(name):
                take = partial(self._take, name)
                # The Flights page reports any failure, so it is not told twice.
                self._worker.start(f"waits {name}", "Giving entries", amendment.waits, take, lambda _: None)

    def _take(self, name: str, waits: list[PriorityWait]) -> None:
        self._found.set(self._found.value | {name: waits})

    def _still_waiting(self, found: dict[str, list[PriorityWait]], shift: Shift) -> tuple[PriorityWait, ...]:
        def is_ahead(wait: PriorityWait) -> bool:
            amendment = self._asked.get(wait.corridor)
            now = (
                amendment.since if amendment and not amendment.takes_effect else shift.now
            )  # a rehearsal's own
            return now is None or wait.until > now

        return tuple(filter(is_ahead, (wait for waits in found.values() for wait in waits)))


def _alerts(waits: Iterable[PriorityWait]) -> tuple[Alert, ...]:
    """Raise an alert for each corridor's first few waits, which come corridor by corridor."""
    return tuple(
        Alert(
            f"priority-wait/{corridor}/{wait.flight_id}",
            corridor,
            Priority.HIGH,
            wait.message,
            (Response("Send it next…", GO_NEXT, (wait.flight_id,)),),
        )
        for corridor, own in groupby(waits, lambda each: each.corridor)
        for wait in islice(own, _MOST_ALERTS)
    )
