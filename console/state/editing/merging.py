"""Brings each approval that is made elsewhere, in another window or by a command, into this window's draft."""

from contextlib import suppress
from datetime import datetime
from functools import cache

from console.state.document import Document
from console.state.notices import Notices
from console.state.storage.workspace import OpenWorkspace
from engine.core.corridor import Corridor
from engine.operations.record.model import ApprovedPlan
from engine.scenario.merging import merged
from engine.scenario.model import Scenario
from engine.workspace.database import LockedError


class ApprovalMerger:
    """Merges others' approvals into the draft, except while a replay, a drag or an old revision is on show."""

    def __init__(
        self, document: Document, workspace: OpenWorkspace, notices: Notices, opened: datetime
    ) -> None:
        self._document, self._workspace, self._notices, self._opened = document, workspace, notices, opened
        self.is_paused = False  # while this window approves its own draft, which needs no merging
        self._is_merging = False

    def catch_up(self) -> None:
        snapshot, store = self._document.snapshot, self._workspace.store
        is_elsewhere = snapshot.is_replaying or snapshot.visiting or snapshot.previewing
        if store is None or snapshot.is_empty or is_elsewhere or self.is_paused or self._is_merging:
            return
        self._is_merging = True  # an edit is saved, which reads the record, which leads back here
        try:
            with self._notices.reporting(), suppress(LockedError):
                if (through := snapshot.merged_through) is None:
                    self._document.mark_merged(through := store.drafts.revision_at_last_edit())
                for revision in snapshot.situation.record.revisions:
                    if revision.number > through:
                        self._bring_in(revision)
        finally:
            self._is_merging = False

    def _bring_in(self, revision: ApprovedPlan) -> None:
        snapshot = self._document.snapshot
        ours, horizon, situation = snapshot.scenario, snapshot.horizon, snapshot.situation
        scenario_of = cache(lambda number: self._workspace.require().drafts.of_revision(number).scenario)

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
            since = snapshot.next_slot if situation.now < horizon.end else 0
            scenario, clashes = merged(ours, scenario_of(revision.number), before, since)
        self._document.mark_merged(revision.number)
        by = revision.plan.approval.by if revision.plan.approval else ""
        lines = [f"{by} has approved revision {revision.number} elsewhere ({revision.describe_effect()})."]
        if scenario != ours:
            self._document.edit(f"Bring in revision {revision.number}", scenario)
            lines[0] += " Its changes are now in your draft."
        if clashes:
            lines.append(
                f"You have both changed: {', '.join(clashes)}. Your draft keeps yours, and would undo theirs."
            )
        if scenario != ours or clashes or revision.at >= self._opened:
            self._notices.warn(lines)
