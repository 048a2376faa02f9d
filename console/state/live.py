"""Keeps the shift abreast of the wall clock and of the record, and runs the live shift."""

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from PySide6.QtCore import QObject, QTimer, Signal

from console.state.document import Document
from console.state.notices import Notices
from console.state.preferences import Preferences
from console.state.saver import WorkspaceSaver
from engine.core.problem import Seen
from engine.operations.briefing import predecessor
from engine.operations.record import ApprovedPlan, Record, first_slot
from engine.operations.replanning import carried_forward
from engine.operations.shift import Clock, Shift

_TICK_MS = 1000
_NEWS = timedelta(minutes=5)  # an approval older than the last tick by this much came with the workspace


class LiveShift(QObject):
    """The clock is read afresh at every tick, so a machine that has slept catches up at once."""

    changed = Signal()
    fell_due = Signal()  # a lane change wants acknowledging
    overtaken = Signal(list)  # a line for each override that the clock has put off

    def __init__(
        self,
        parent: QObject,
        document: Document,
        saver: WorkspaceSaver,
        preferences: Preferences,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self._document, self._saver, self._preferences, self._notices = document, saver, preferences, notices
        self._now = now
        self.looking_at: float | None = None  # a position ahead of the clock, or behind it
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self.tick)
        self._timer.start()
        saver.changed.connect(self._follow_record)
        document.begun.connect(self.look_at_now)

    @property
    def active(self) -> bool:
        return self._document.shift.clock is Clock.LIVE

    def resume(self) -> None:
        """Goes live again if this workspace was, with what fell due meanwhile still to acknowledge."""
        since = self._preferences.get(self._key())
        shift = Shift(self._saver.record, self._now())
        if since:
            shift = replace(shift, clock=Clock.LIVE, acknowledged_until=datetime.fromisoformat(since))
        self._document.set_shift(shift)
        self._carry_forward()
        if since and shift.now >= self._document.scenario.horizon.end:
            self._move_to_the_next_day()
        self.look_at_now()

    def set_live(self, live: bool) -> None:
        shift = replace(self._document.shift, now=self._now()).with_clock(Clock.LIVE if live else Clock.NONE)
        self._take(shift)
        self._saver.log("Go live" if live else "Leave live")
        self.look_at_now()

    def see(self, seen: Mapping[str, Seen]) -> None:
        """What the feeds have counted, by corridor id."""
        if self.active and seen != self._document.shift.seen:
            self._document.set_shift(replace(self._document.shift, seen=seen))
            self.changed.emit()

    def look_at(self, position: float) -> None:
        self.looking_at = min(max(position, 0), self._document.scenario.horizon.slots)
        self.changed.emit()

    def look_at_now(self) -> None:
        self.looking_at = None
        self.changed.emit()

    def acknowledge(self) -> None:
        shift, horizon = self._document.shift, self._document.scenario.horizon
        due = shift.due()
        for each in due:
            what = f"Acknowledge {each.corridor} L{each.lane} {each.action}, due {horizon.dated(each.at)}"
            self._saver.log(what, each.reason)
        if due:
            self._take(replace(shift, acknowledged_until=due[-1].at))
        self.changed.emit()

    def current_revision(self) -> ApprovedPlan | None:
        """The revision in force, that of the corridor on show first; or else the next to come."""
        shift = self._document.shift
        corridors = (self._document.setup.corridor, *shift.record.corridors())
        ahead = [span for each in corridors for span in shift.record.spans(each) if span.end > shift.now]
        return min(ahead, key=lambda span: max(span.start, shift.now)).revision if ahead else None

    def open_current_day(self) -> None:
        """Makes the latest revision of the day that is being flown the draft."""
        if revision := self.current_revision():
            latest = predecessor(self._document.shift.record, revision.plan) or revision
            same_day = latest.plan.horizon == revision.plan.horizon
            self._open(latest.number if same_day else revision.number)

    def tick(self) -> None:
        self._saver.refresh()
        document = self._document
        before, scenario = document.shift, document.scenario
        shift = replace(before, now=self._now())
        document.set_shift(shift)
        slots = {first_slot(scenario.horizon, each.now, scenario.notice_minutes) for each in (before, shift)}
        if len(slots) > 1:
            self._carry_forward()
        if self.active and before.now < scenario.horizon.end <= shift.now:
            self._move_to_the_next_day()
        if self.active or len(slots) > 1:
            self.changed.emit()
        if len(shift.due()) > len(before.due()):
            self.fell_due.emit()

    def remember(self) -> None:
        since = self._document.shift.acknowledged_until
        self._preferences.set(self._key(), since.isoformat() if since else "")

    def close(self) -> None:
        self._timer.stop()

    def _key(self) -> str:
        path = self._saver.workspace.path.resolve() if self._saver.workspace else ""
        return f"live/{hashlib.sha256(os.fsencode(path)).hexdigest()[:16]}"

    def _take(self, shift: Shift) -> None:
        self._document.set_shift(shift)
        self.remember()

    def _follow_record(self) -> None:
        document, record = self._document, self._saver.record
        known = document.shift.record
        if record is not known:
            news = self._approved_elsewhere(known, record)
            document.set_shift(replace(document.shift, record=record, now=self._now()))
            if news:
                self._take_up(*news)
            self.changed.emit()

    def _approved_elsewhere(self, known: Record, record: Record) -> tuple[ApprovedPlan, bool] | None:
        """A new revision that is not the plan on show, and whether the draft can follow it with nothing lost."""
        plan, newest = self._document.plan, record.revision(record.latest)
        is_news = newest and newest.at >= self._document.shift.now - _NEWS and record.latest > known.latest
        if newest is None or not is_news or (plan and plan.corridors == newest.plan.corridors):
            return None
        ours = predecessor(known, plan) if plan else None
        unedited = plan is not None and ours is not None and ours.plan.corridors == plan.corridors
        at_rest = self._document.shift.clock is not Clock.REPLAY and not self._document.visiting
        return newest, unedited and at_rest and newest.plan.horizon == self._document.scenario.horizon

    def _take_up(self, revision: ApprovedPlan, follow: bool) -> None:
        if follow:
            self._open(revision.number)
        by = revision.plan.approval.by if revision.plan.approval else ""
        shown = " It is now on show." if follow else ""
        self._notices.warn(
            [f"{by} has approved revision {revision.number} elsewhere ({revision.describe_effect()}).{shown}"]
        )

    def _open(self, number: int) -> None:
        with self._notices.reporting():
            self._document.begin(
                f"Go on from revision {number}", self._saver.require().draft_of_revision(number)
            )

    def _move_to_the_next_day(self) -> None:
        if self.current_revision():
            self.open_current_day()
            self._notices.tell(f"The day is over. {self._document.scenario.horizon.title()} is now on show.")
        else:
            self._notices.warn(
                ["The day is over, and no later one is approved. Choose Plan ▸ Plan the next day."]
            )

    def _carry_forward(self) -> None:
        document = self._document
        scenario, shift, lines = document.scenario, document.shift, list[str]()
        in_conflict = {
            key for each in (document.review.outcomes if document.review else ()) for key in each.faults
        }
        for index, setup in enumerate(scenario.setups):
            plan = document.draft.plans.get(setup.corridor.id)
            if plan and plan.problem.horizon == scenario.horizon and shift.is_bound(scenario, setup):
                unfitted = replace(plan.problem, corridor=setup.corridor, commitment=None, handovers=())
                overrides, moves = carried_forward(
                    setup.corridor, shift.fit(scenario, setup, unfitted), in_conflict
                )
                scenario = scenario.with_corridor(index, overrides=overrides) if moves else scenario
                lines += moves
        if lines and not document.visiting:
            document.edit("Keep up with the clock", scenario, " ".join(lines))
            self._notices.warn(lines)
            self.overtaken.emit(lines)
