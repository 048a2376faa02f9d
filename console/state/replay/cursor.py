"""The time that the window shows: the replay's time, the present, or a future time that the operator picks."""

import math
from collections.abc import Iterable

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.notices import Notices
from console.state.observable import Derived, Observable, Variable, follow
from console.state.replay.clock import ClockState
from console.state.replay.playback import Playback
from console.state.snapshot import Snapshot
from engine.core.changes import lane_changes


class Cursor(QObject):
    """The moment on show, in slots. Moving the cursor starts a replay, unless the shift is live."""

    def __init__(self, parent: QObject, document: Document, playback: Playback, notices: Notices) -> None:
        super().__init__(parent)
        self._document, self._playback, self._notices = document, playback, notices
        self.looking_at = Variable[float | None](
            None
        )  # while live: a position ahead of the clock, or behind it
        # Where the live clock or the replay's stands, if either is running.
        self.now: Observable[float | None] = Derived(_clock_position, document.drawn, playback.clock.state)
        self.position: Observable[float | None] = Derived(
            lambda now, looking_at: now if looking_at is None else looking_at, self.now, self.looking_at
        )
        document.begun.connect(self.look_at_now)
        follow(self, self._follow_shift, document.latest.map(lambda snapshot: snapshot.is_live))

    def seek(self, position: float) -> None:
        snapshot = self._document.snapshot
        if snapshot.is_live:
            self.looking_at.set(min(max(position, 0), snapshot.horizon.slots))
        else:
            self._playback.seek(position)

    def look_at_now(self) -> None:
        self.looking_at.set(None)

    def step(self, slots: int) -> None:
        self._playback.clock.pause()
        position = self.position.value or 0
        self.seek((math.floor(position) if slots > 0 else math.ceil(position)) + slots)

    def to_next_change(self) -> None:
        snapshot = self._document.snapshot
        plan = snapshot.replayed_day.replay.flown if snapshot.replayed_day else snapshot.shown
        self._jump((change.slot for change in lane_changes(plan)) if plan else (), "lane change")

    def to_next_alert(self) -> None:
        day = self._document.snapshot.replayed_day
        self._jump((alert.start for alert in day.alerts) if day else (), "alert")

    def _jump(self, slots: Iterable[int], what: str) -> None:
        if later := [slot for slot in slots if slot > (self.position.value or 0)]:
            self.seek(min(later))
        else:
            self._notices.tell(f"There is no later {what}.")

    def _follow_shift(self, is_live: bool) -> None:
        if not is_live:
            self.look_at_now()


def _clock_position(snapshot: Snapshot, replay_clock: ClockState) -> float | None:
    if snapshot.is_replaying:
        return replay_clock.position  # the snapshot's own moves only from slot to slot
    return snapshot.situation.clock_position(snapshot.horizon)
