"""Keeps the open draft in step with the wall clock, and with the workspace's approvals, holds and live shift."""

import hashlib
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from console.state.document import Document
from console.state.editing.merging import ApprovalMerger
from console.state.notices import Notices
from console.state.observable import Observable, follow
from console.state.preferences import Preferences
from console.state.storage.operator_name import OperatorName
from console.state.storage.workspace import OpenWorkspace
from engine.core.problem import ObservedCounts
from engine.operations.record.lanes import Instruction
from engine.operations.record.model import Record, first_slot
from engine.operations.shift import checklist, handover, rollover
from engine.operations.situation import Clock
from engine.workspace.store import Workspace

_TICK_MS = 1000


class LiveShift(QObject):
    """The window's part in the live shift: a one-second timer, and the operator's changes to the shift's log.

    Each tick reads the clock afresh, so a machine that has slept catches up.
    """

    overtaken = Signal(list)  # a line for each override that the clock has put off

    def __init__(
        self,
        parent: QObject,
        document: Document,
        workspace: OpenWorkspace,
        operator: OperatorName,
        merger: ApprovalMerger,
        preferences: Preferences,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self._document, self._workspace, self._operator, self._merger = document, workspace, operator, merger
        self._preferences, self._notices, self._now = preferences, notices, now
        self._ticked = now()
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self.tick)
        self._timer.start()
        self._clock = document.latest.map(lambda snapshot: snapshot.situation.clock)
        follow(self, self._take_record, workspace.contents.map(lambda contents: contents.record))
        follow(self, self._match_shift, workspace.shift_log.map(lambda log: log.is_live), self._clock)

    def take_counts_from(self, counts: Observable[Mapping[str, ObservedCounts]]) -> None:
        """Use these observed flight counts, keyed by corridor id, for planning whenever the shift is live."""
        follow(self, self._take_counts, counts, self._clock)

    def resume(self) -> None:
        """Bring a newly opened workspace up to the present time, and continue its live shift if one is running."""
        self._import_preference()
        self._ticked = now = self._now()
        self._change_situation(now=now)
        self._carry_forward()
        if (snapshot := self._document.snapshot).is_live and now >= snapshot.horizon.end:
            self._move_to_the_next_day()

    def tick(self) -> None:
        self._workspace.refresh()
        scenario, before = self._document.snapshot.scenario, self._ticked
        self._ticked = now = self._now()
        self._change_situation(now=now)
        if first_slot(scenario.horizon, before, scenario.notice_minutes) != self._document.snapshot.next_slot:
            self._carry_forward()
        if self._document.snapshot.is_live and before < scenario.horizon.end <= now:
            self._move_to_the_next_day()
        self._merger.catch_up()

    def close(self) -> None:
        self._timer.stop()

    # What the operator does to the shift, in every window

    def go_live(self, since: datetime | None = None) -> None:
        """Start the live shift. If `since` is given, lane changes after that time need acknowledging."""
        self._workspace.change_shift(partial(checklist.go_live, since=since))

    def go_live_in(self, store: Workspace) -> None:
        """Start a live shift in `store`, a workspace that this window has yet to open. Do nothing if one is running."""
        store.shift.change(checklist.go_live, self._now())

    def leave_live(self) -> None:
        self._workspace.change_shift(checklist.leave_live)

    def acknowledge(self, chosen: Collection[Instruction]) -> None:
        record, horizon = self._workspace.record, self._document.snapshot.horizon
        self._workspace.change_shift(
            partial(checklist.acknowledge, record=record, chosen=chosen, horizon=horizon)
        )

    def sign_on(self, name: str) -> None:
        self._operator.sign_on(name := handover.tidy_name(name))
        self._workspace.change_shift(partial(handover.sign_on, name=name))

    def hand_over(self, incoming: str, note: str, report: str) -> None:
        outgoing, incoming = self._operator.logged, handover.tidy_name(incoming)
        self._workspace.change_shift(
            lambda log, now: handover.hand_over(log, now, outgoing, incoming, note, report)
        )
        self._operator.sign_on(incoming)

    def open_current_day(self) -> bool:
        """Open the latest revision for the day being flown as the draft. Return False if there is no such revision."""
        snapshot = self._document.snapshot
        if revision := rollover.current_day(snapshot.situation, snapshot.setup.corridor):
            with self._notices.reporting():
                draft = self._workspace.require().drafts.of_revision(revision.number)
                self._document.begin(f"Go on from revision {revision.number}", draft)
        return revision is not None

    def _change_situation(self, **changes: Any) -> None:
        self._document.set_situation(replace(self._document.snapshot.situation, **changes))

    def _take_record(self, record: Record) -> None:
        self._change_situation(record=record, now=self._now())
        self._merger.catch_up()

    def _match_shift(self, is_live: bool, clock: Clock) -> None:
        """Put this window in or out of live mode to match the workspace's shift. Do nothing during a replay."""
        wanted = Clock.LIVE if is_live else Clock.NONE
        if clock not in (wanted, Clock.REPLAY):
            situation = replace(self._document.snapshot.situation, now=self._now())
            self._document.set_situation(situation.with_clock(wanted))

    def _take_counts(self, counts: Mapping[str, ObservedCounts], clock: Clock) -> None:
        if clock is Clock.LIVE:
            self._change_situation(seen=counts)

    def _import_preference(self) -> None:
        """Resume a live shift that an older Tidelane kept in the user's preferences, and move it to the workspace."""
        store = self._workspace.store
        key = f"live/{hashlib.sha256(os.fsencode(store.path.resolve() if store else '')).hexdigest()[:16]}"
        if since := self._preferences.get(key):
            if not self._workspace.shift_log.value.periods:
                self.go_live(datetime.fromisoformat(since))
            if store:  # in its turn, so only once the shift is stored
                self._workspace.write(lambda _: self._preferences.set(key, ""))

    def _move_to_the_next_day(self) -> None:
        if self.open_current_day():
            self._notices.tell(f"The day is over. {self._document.snapshot.horizon.title()} is now on show.")
        else:
            self._notices.warn(
                ["The day is over, and no later one is approved. Choose Plan ▸ Plan the next day."]
            )

    def _carry_forward(self) -> None:
        """Postpone the draft's unapproved overrides whose start time has passed."""
        snapshot = self._document.snapshot
        outcomes = snapshot.review.outcomes if snapshot.review else ()
        in_conflict = {key for each in outcomes for key in each.faults}
        scenario, lines = rollover.kept_up(snapshot.draft, snapshot.situation, in_conflict)
        if lines and not snapshot.visiting:
            self._document.edit("Keep up with the clock", scenario, " ".join(lines))
            self._notices.warn(lines)
            self.overtaken.emit(lines)
