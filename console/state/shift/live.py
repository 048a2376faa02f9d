"""Moves the window's shift on with the wall clock, and follows what the workspace says of it."""

import hashlib
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from console.state.document import Document
from console.state.notices import Notices
from console.state.observable import Observable
from console.state.preferences import Preferences
from console.state.shift.journal import ShiftJournal
from console.state.storage.saver import WorkspaceSaver
from engine.core.problem import ObservedCounts
from engine.operations.record.lanes import Instruction
from engine.operations.record.model import ApprovedPlan, first_slot
from engine.operations.situation import Clock, Situation
from engine.operations.watch import checklist, rollover

_TICK_MS = 1000


class LiveShift(QObject):
    """The timer behind engine.operations.watch. It reads the clock afresh, so a machine that slept catches up."""

    changed = Signal()
    overtaken = Signal(list)  # a line for each override that the clock has put off

    def __init__(
        self,
        parent: QObject,
        document: Document,
        saver: WorkspaceSaver,
        journal: ShiftJournal,
        preferences: Preferences,
        notices: Notices,
    ) -> None:
        super().__init__(parent)
        self._document, self._saver, self._preferences, self._notices = document, saver, preferences, notices
        self._journal, self._now = journal, saver.clock
        self.now = Observable(self._now(), self)  # as of the last tick, or the last change to the record
        self.moment = Observable(self.now.value, self)  # the same, but it moves only when a view would change
        self._ticked = self.now.value
        self.looking_at: float | None = None  # a position ahead of the clock, or behind it
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self.tick)
        self._timer.start()
        saver.changed.connect(self._follow_record)
        journal.log.changed.connect(self.follow_log)
        document.begun.connect(self.look_at_now)

    @property
    def active(self) -> bool:
        return self._document.situation.clock is Clock.LIVE

    def resume(self) -> None:
        """Take up the shift of the workspace that has just been opened."""
        self._import_preference()
        clock = Clock.LIVE if self._journal.log.value.is_live else Clock.NONE
        self._ticked = now = self._now()
        self._document.set_situation(Situation(self._saver.record, now, clock))
        self._set_now(now)
        self._carry_forward()
        if self.active and now >= self._document.scenario.horizon.end:
            self._move_to_the_next_day()
        self.look_at_now()

    def set_live(self, live: bool, since: datetime | None = None) -> None:
        """Go live or leave live, in every window. Instructions fall due after `since`, if it is given."""
        self._journal.change(partial(checklist.go_live, since=since) if live else checklist.leave_live)
        self.follow_log()

    def follow_log(self) -> None:
        """Be live exactly while the workspace's shift is, unless this window is in a replay."""
        situation, clock = (
            self._document.situation,
            Clock.LIVE if self._journal.log.value.is_live else Clock.NONE,
        )
        if situation.clock not in (clock, Clock.REPLAY):
            self._document.set_situation(replace(situation, now=self._now()).with_clock(clock))
            self.look_at_now()

    def see(self, seen: Mapping[str, ObservedCounts]) -> None:
        """Take what the feeds have counted, by corridor id."""
        if self.active and seen != self._document.situation.seen:
            self._document.set_situation(replace(self._document.situation, seen=seen))
            self.changed.emit()

    def look_at(self, position: float) -> None:
        self.looking_at = min(max(position, 0), self._document.scenario.horizon.slots)
        self.changed.emit()

    def look_at_now(self) -> None:
        self.looking_at = None
        self.changed.emit()

    def acknowledge(self, chosen: Collection[Instruction]) -> None:
        record, horizon = self._saver.record, self._document.scenario.horizon
        self._journal.change(partial(checklist.acknowledge, record=record, chosen=chosen, horizon=horizon))

    def current_day(self) -> ApprovedPlan | None:
        return rollover.current_day(self._document.situation, self._document.setup.corridor)

    def open_current_day(self) -> None:
        """Make the latest revision of the day that is being flown the draft."""
        if revision := self.current_day():
            self._open(revision.number)

    def tick(self) -> None:
        document, before = self._document, self._ticked
        self._saver.refresh()
        scenario = document.scenario
        self._ticked = now = self._now()
        document.set_situation(replace(document.situation, now=now))
        slots = {first_slot(scenario.horizon, each, scenario.notice_minutes) for each in (before, now)}
        if len(slots) > 1:
            self._carry_forward()
        if self.active and before < scenario.horizon.end <= now:
            self._move_to_the_next_day()
        if self.active or len(slots) > 1:
            self.changed.emit()
        self.now.set(now)
        last = self.moment.value
        if last.replace(second=0) != now.replace(second=0) or checklist.any_between(
            document.situation.record, last, now
        ):
            self.moment.set(now)

    def close(self) -> None:
        self._timer.stop()

    def _import_preference(self) -> None:
        """Take over a shift that an earlier release kept in this user's preferences, as its last acknowledgement."""
        path = self._saver.workspace.path.resolve() if self._saver.workspace else ""
        key = f"live/{hashlib.sha256(os.fsencode(path)).hexdigest()[:16]}"
        if since := self._preferences.get(key):
            if not self._journal.log.value.periods:
                self.set_live(True, datetime.fromisoformat(since))
            if self._saver.workspace:  # in its turn, so only once the shift is stored
                self._saver.write(lambda _: self._preferences.set(key, ""))

    def _follow_record(self) -> None:
        document, record = self._document, self._saver.record
        if record is not document.situation.record:
            document.set_situation(replace(document.situation, record=record, now=self._now()))
            self._set_now(document.situation.now)
            self.changed.emit()

    def _set_now(self, now: datetime) -> None:
        self.now.set(now)
        self.moment.set(now)

    def _open(self, number: int) -> None:
        with self._notices.reporting():
            self._document.begin(
                f"Go on from revision {number}", self._saver.require().draft_of_revision(number)
            )

    def _move_to_the_next_day(self) -> None:
        if self.current_day():
            self.open_current_day()
            self._notices.tell(f"The day is over. {self._document.scenario.horizon.title()} is now on show.")
        else:
            self._notices.warn(
                ["The day is over, and no later one is approved. Choose Plan ▸ Plan the next day."]
            )

    def _carry_forward(self) -> None:
        document = self._document
        in_conflict = {
            key for each in (document.review.outcomes if document.review else ()) for key in each.faults
        }
        scenario, lines = rollover.kept_up(document.draft, document.situation, in_conflict)
        if lines and not document.visiting:
            document.edit("Keep up with the clock", scenario, " ".join(lines))
            self._notices.warn(lines)
            self.overtaken.emit(lines)
