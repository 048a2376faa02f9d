"""Brings each approval that is made elsewhere, in another window or by a command, into this window's draft."""

from contextlib import suppress
from functools import cache

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.notices import Notices
from console.state.storage.saver import WorkspaceSaver
from engine.core.corridor import Corridor
from engine.operations.record.model import ApprovedPlan, first_slot
from engine.operations.situation import Clock
from engine.scenario.merging import merged
from engine.scenario.model import Scenario
from engine.workspace.connection import LockedError


class ApprovalMerger(QObject):
    """It waits while a replay, a drag or an old revision is on show, and catches up afterwards."""

    def __init__(self, parent: QObject, document: Document, saver: WorkspaceSaver, notices: Notices) -> None:
        super().__init__(parent)
        self._document, self._saver, self._notices = document, saver, notices
        self._through: int | None = None  # the latest revision that the draft has taken into account
        self._is_own = False  # this window's own approval is under way
        self._is_busy, self._opened = False, saver.clock()
        document.begun.connect(self._start_from_latest)
        saver.switched.connect(self._start_over)

    def expect_own(self, is_under_way: bool, stored: int | None = None) -> None:
        """Hold back while this window approves its own draft, and pass over the revision that it has `stored`."""
        self._is_own, self._through = is_under_way, stored or self._through

    def catch_up(self) -> None:
        document, workspace = self._document, self._saver.workspace
        is_elsewhere = document.situation.clock is Clock.REPLAY or document.visiting or document.previewing
        if workspace is None or self._saver.is_empty or is_elsewhere or self._is_own or self._is_busy:
            return
        self._is_busy = True  # an edit is saved, which reads the record, which leads back here
        with self._notices.reporting(), suppress(LockedError):
            if self._through is None:
                self._through = workspace.latest_before_draft()
            for revision in document.situation.record.revisions:
                if revision.number > self._through:
                    self._bring_in(revision)
        self._is_busy = False

    def _bring_in(self, revision: ApprovedPlan) -> None:
        document, ours = self._document, self._document.draft.scenario
        horizon, situation = ours.horizon, document.situation
        scenario_of = cache(lambda number: self._saver.require().draft_of_revision(number).scenario)

        def before(corridor: Corridor) -> Scenario | None:
            earlier = situation.record.up_to(revision.number - 1).revisions
            same = (
                each.number
                for each in reversed(earlier)
                if each.plan.horizon == horizon
                and any(corridor.all_ids & set(ids) for ids in each.corridor_ids)
            )
            return next(map(scenario_of, same), None)

        scenario, clashes = ours, list[str]()
        if revision.start < horizon.end and horizon.start < revision.end:
            since = (
                first_slot(horizon, situation.now, ours.notice_minutes) if situation.now < horizon.end else 0
            )
            scenario, clashes = merged(ours, scenario_of(revision.number), before, since)
        self._through = revision.number
        by = revision.plan.approval.by if revision.plan.approval else ""
        lines = [f"{by} has approved revision {revision.number} elsewhere ({revision.describe_effect()})."]
        if scenario != ours:
            document.edit(f"Bring in revision {revision.number}", scenario)
            lines[0] += " Its changes are now in your draft."
        if clashes:
            lines.append(
                f"You have both changed: {', '.join(clashes)}. Your draft keeps yours, and would undo theirs."
            )
        if scenario != ours or clashes or revision.at >= self._opened:
            self._notices.warn(lines)

    def _start_from_latest(self) -> None:
        self._through = self._saver.record.latest

    def _start_over(self) -> None:
        self._through = None
