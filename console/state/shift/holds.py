"""Stops entries and releases them, whatever the draft, the solver and the other writes are doing."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial

from PySide6.QtCore import QObject

from console.state.notices import Notices
from console.state.observable import Observable
from console.state.storage.saver import WorkspaceSaver
from console.state.storage.write_queue import WriteQueue
from engine import TidelaneError
from engine.core.states import State
from engine.operations.record.holds import describe_lanes
from engine.operations.record.model import Record
from engine.operations.watch.alert import Alert, Priority, Response
from engine.workspace.connection import LockedError
from engine.workspace.store import Workspace

_RETRY_MS = 50
RELEASE = "release"  # the action of an alert; its arguments are lanes


class Holds(QObject):
    """Writes holds and releases through a queue of its own, so that no edit stands before them.

    With `lanes` empty, every lane is meant. Nothing shows as held until the workspace has it.
    """

    def __init__(self, parent: QObject, saver: WorkspaceSaver, notices: Notices) -> None:
        super().__init__(parent)
        self._saver, self._notices = saver, notices
        self._queue = WriteQueue(self, _RETRY_MS)
        self._queue.failed.connect(notices.fail)
        self.waiting = Observable[tuple[str, ...]]((), self)  # a phrase for each that a lock is keeping out
        saver.switched.connect(self._follow_workspace)

    def hold(self, corridor_id: str, lanes: Sequence[int] = (), reason: str = "") -> None:
        by, now = self._saver.logged_name, self._saver.clock
        self._ask(
            f"The hold on {describe_lanes(lanes or None)} of {corridor_id}",
            lambda workspace: workspace.hold(corridor_id, lanes or None, by, reason, now()),
        )

    def release(self, corridor_id: str, lanes: Sequence[int] = ()) -> None:
        by, now = self._saver.logged_name, self._saver.clock
        self._ask(
            f"The release of {describe_lanes(lanes or None)} of {corridor_id}",
            lambda workspace: workspace.release(corridor_id, lanes or None, by, now()),
        )

    def close(self) -> None:
        self._queue.flush()
        self._queue.clear()

    def _ask(self, phrase: str, change: Callable[[Workspace], object]) -> None:
        self.waiting.stage((*self.waiting.value, phrase))
        self._queue.add(partial(self._write, phrase, change))
        self.waiting.announce()

    def _write(self, phrase: str, change: Callable[[Workspace], object]) -> None:
        is_locked_out = False
        try:
            change(self._saver.require())
        except LockedError:
            is_locked_out = True
            raise
        except TidelaneError as error:
            self._notices.fail(f"{phrase} has NOT been made: {error}")
        finally:
            if not is_locked_out:
                self.waiting.set(self.waiting.value[1:])
        self._saver.refresh()

    def _follow_workspace(self, same_work: bool) -> None:
        if not same_work and self.waiting.value:
            self._notices.fail(f"{self.waiting.value[0]} has NOT been made: its workspace was locked.")
            self._queue.clear()
            self.waiting.set(())


def hold_alerts(record: Record, now: datetime) -> tuple[Alert, ...]:
    """Point out the holds that an approved closure has taken over from, lest they outlast it unnoticed."""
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
        if lanes := tuple(each.lane for each in record.held(corridor) if each.lane in closed):
            text = f"The approved closure has begun. Release {describe_lanes(lanes)}, or the hold will outlast it."
            response = Response("Release the hold", RELEASE, lanes)
            yield Alert(f"hold covered/{corridor.id}", corridor.id, Priority.LOW, text, (response,))
