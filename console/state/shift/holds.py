"""Places and releases holds, which stop aircraft entering lanes, without waiting for edits or the solver."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime

from PySide6.QtCore import QObject

from console.state.notices import Notice, Notices
from console.state.observable import Variable
from console.state.storage.operator_name import OperatorName
from console.state.storage.workspace import OpenWorkspace
from console.state.storage.write_queue import WriteQueue
from engine import InputError, TidelaneError
from engine.core.states import State
from engine.operations.record.holds import describe_lanes
from engine.operations.record.lanes import holds_by_lane
from engine.operations.record.model import Record
from engine.operations.record.standing import ReleaseChoice
from engine.operations.shift.alert import Alert, Priority, Response
from engine.workspace.database import Database, LockedError
from engine.workspace.store import Workspace

_RETRY_MS = 50
RELEASE = "release"  # the action of an alert


class HoldRequests(QObject):
    """Places and releases holds on lanes. It has its own write queue, so that a hold never waits behind an edit.

    A lane shows as held only after the workspace has stored the hold.
    """

    def __init__(
        self,
        parent: QObject,
        workspace: OpenWorkspace,
        operator: OperatorName,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self._workspace, self._operator, self._notices, self._now = workspace, operator, notices, now
        self.waiting = Variable[tuple[str, ...]](())  # a phrase for each request that a lock is keeping out
        self._unwritten: list[str] = []
        self._refusal: Notice | None = None
        self._queue = WriteQueue(self, _RETRY_MS)
        self._queue.failed.connect(notices.fail)
        self._queue.written.connect(self._show_result)

    def hold(self, corridor_id: str, lanes: Sequence[int] = (), reason: str = "") -> None:
        """Hold lanes of a corridor. No lanes means every lane, and an empty id every corridor."""
        by = self._operator.logged
        self._ask(
            f"The hold on {describe_lanes(lanes or None)} of {corridor_id or 'every corridor'}",
            lambda store: store.holds.add(corridor_id or None, lanes or None, by, reason, self._now()),
        )

    def release(self, choice: ReleaseChoice, listed_in: Database | None = None) -> None:
        """Release one hold by its number, so that a hold that was given meanwhile stays.

        The number is of the file `listed_in`, by default the one on show. Once that is replaced, nothing is released.
        """
        by, (number, corridor_id, lanes) = self._operator.logged, choice
        database = listed_in or self._workspace.contents.value.database

        def release(store: Workspace) -> None:
            holds = store.holds
            if database and database.is_replaced():
                raise InputError("the workspace file has been replaced. Look at its holds again")
            holds.release(corridor_id, lanes, by, self._now(), number=number)

        self._ask(f"The release of hold {number}", release)

    def close(self) -> None:
        self._queue.flush()
        self._queue.clear()

    def _ask(self, phrase: str, change: Callable[[Workspace], object]) -> None:
        def write() -> None:
            self._unwritten.remove(phrase)
            try:
                change(self._workspace.require())
            except LockedError:
                self._unwritten.insert(0, phrase)
                raise
            except TidelaneError as error:
                self._refuse(f"{phrase} has NOT been made: {error}")

        self._unwritten.append(phrase)
        self._queue.add(write)
        self.waiting.set(tuple(self._unwritten))

    def _refuse(self, text: str) -> None:
        is_showing = self._refusal is not None and self._notices.latest.value is self._refusal
        self._notices.fail(f"{self._refusal.text}\n{text}" if self._refusal and is_showing else text)
        self._refusal = self._notices.latest.value

    def _show_result(self) -> None:
        self._workspace.refresh()
        self.waiting.set(tuple(self._unwritten))


def describe_waiting(phrases: Sequence[str]) -> str:
    """Return a warning that these holds and releases wait for a locked workspace, or "" if there are none."""
    if not phrases:
        return ""
    named = " and ".join([phrases[0], *(each[0].lower() + each[1:] for each in phrases[1:])])
    return f"{named} {'have' if phrases[1:] else 'has'} NOT been made yet: another program has locked the workspace."


def hold_alerts(record: Record, now: datetime) -> tuple[Alert, ...]:
    """Return alerts for holds on lanes that an approved plan now closes, so that nobody forgets to release them."""
    return tuple(_covered_holds(record, now))


def _covered_holds(record: Record, now: datetime) -> Iterator[Alert]:
    for corridor in record.corridors():
        span = record.in_force(corridor, now)
        slot = span.plan.problem.horizon.position(now) if span else 0
        closed = {
            each.lane
            for each in (span.plan.corridor.overrides if span else ())
            if each.state is State.CLOSED and each.start <= slot < each.end
        }
        if lanes := tuple(lane for lane in holds_by_lane(record, corridor, now) if lane in closed):
            text = f"The approved closure has begun. Release {describe_lanes(lanes)}, or the hold will outlast it."
            response = Response("Release…", RELEASE)
            yield Alert(f"hold covered/{corridor.id}", corridor.id, Priority.LOW, text, (response,))
