"""The moment that the window shows: the replay's, the present, or one that a live operator looks ahead to."""

import math
from collections.abc import Iterable

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.notices import Notices
from console.state.observable import Observable
from console.state.replay.playback import Playback
from console.state.shift.live import LiveShift
from engine.core.changes import lane_changes


class Cursor(QObject):
    """Tracks the moment on show, in slots. Moving it starts a replay, unless the shift is live."""

    def __init__(
        self, parent: QObject, document: Document, playback: Playback, live: LiveShift, notices: Notices
    ) -> None:
        super().__init__(parent)
        self._document, self._playback, self._live, self._notices = document, playback, live, notices
        self.now = Observable[float | None](None, self)  # where the clock stands, if one is running
        self.position = Observable[float | None](None, self)
        for signal in (playback.clock.moved, playback.changed, live.changed, document.changed):
            signal.connect(self._follow)

    def seek(self, position: float) -> None:
        if self._live.active:
            self._live.look_at(position)
        else:
            self._playback.seek(position)

    def step(self, slots: int) -> None:
        self._playback.clock.pause()
        position = self.position.value or 0
        self.seek((math.floor(position) if slots > 0 else math.ceil(position)) + slots)

    def to_next_change(self) -> None:
        replay = self._playback.replay
        plan = replay.flown if replay else self._document.shown
        self._jump((change.slot for change in lane_changes(plan)) if plan else (), "lane change")

    def to_next_alert(self) -> None:
        self._jump((alert.start for alert in self._playback.alerts), "alert")

    def _jump(self, slots: Iterable[int], what: str) -> None:
        if later := [slot for slot in slots if slot > (self.position.value or 0)]:
            self.seek(min(later))
        else:
            self._notices.tell(f"There is no later {what}.")

    def _follow(self) -> None:
        now = self._document.situation.clock_position(self._document.scenario.horizon)
        self.now.set(now)
        self.position.set(now if self._live.looking_at is None else self._live.looking_at)
