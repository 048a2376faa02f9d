"""Approves the draft on a worker, so that the window can be used, and a hold given, while flights are allocated."""

import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial

from console.state.document import Document
from console.state.editing.merging import ApprovalMerger
from console.state.notices import Notices
from console.state.storage.operator_name import OperatorName
from console.state.storage.workspace import OpenWorkspace
from console.state.worker import CANCELLED, Worker
from engine import InputError, RuleError
from engine.core.errors import CancelledError
from engine.core.progress import Progress
from engine.operations.approving.approval import Revision, require_approvable
from engine.operations.approving.briefing import Briefing
from engine.workspace.store import Workspace

_JOB = "approve"
_WAIT_SECONDS = 1.0  # for another program's lock; an approval is refused rather than left waiting


class Approver:
    """Approves the draft in the background. Refuses if the plan or its effective time changed after the review."""

    def __init__(
        self,
        document: Document,
        workspace: OpenWorkspace,
        operator: OperatorName,
        merger: ApprovalMerger,
        jobs: Worker,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        self._document, self._workspace, self._operator, self._merger = document, workspace, operator, merger
        self._jobs, self._notices, self._now = jobs, notices, now
        self.unsent_note = ""  # of an approval that failed, to be offered again

    def last_stored(self) -> datetime | None:
        """Return the workspace's latest stored time, or None if it cannot be read. An approval reads it again."""
        with suppress(InputError):
            return self._workspace.require().last_stored()
        return None

    def start(self, briefing: Briefing, by: str, note: str, trust_clock: bool = False) -> None:
        """Start approving the plan in `briefing` in the background, and report the result in a notice.

        Raise at once if the plan is already known to be unapprovable.
        """
        snapshot, operator = self._document.snapshot, self._operator.logged
        path, scenario = self._workspace.require().path, snapshot.scenario
        require_approvable(briefing.plan, by)
        if self._jobs.is_running(_JOB):
            raise RuleError("An approval is under way. Wait for it, or cancel it at the foot of the window.")
        if snapshot.plan != briefing.plan:
            raise RuleError("The plan has changed, or a solve is pending. Review it again.")
        briefing.require_same_effect(self._now())
        self._workspace.writes.flush()  # so that the log has the edits before the approval
        decided = threading.Lock()  # taken by whichever comes first, the commit or a cancellation

        def last_check(at: datetime) -> None:
            briefing.require_same_effect(at)
            if not decided.acquire(blocking=False):
                raise CancelledError(CANCELLED)

        def work(progress: Progress) -> Revision:
            with Workspace(path, wait_seconds=_WAIT_SECONDS) as store:
                store.log.operator, after = operator, briefing.number - 1
                return store.approve(
                    briefing.plan,
                    by,
                    note,
                    scenario,
                    after,
                    self._now,
                    progress,
                    last_check,
                    trust_clock=trust_clock,
                )

        self.unsent_note = note
        self._merger.is_paused = True
        title = f"Approving revision {briefing.number}"
        self._jobs.start(_JOB, title, work, partial(self._done, briefing), partial(self._failed, decided))

    def _done(self, briefing: Briefing, revision: Revision) -> None:
        self.unsent_note, self._merger.is_paused = "", False
        self._document.mark_approved(briefing.number)
        self._operator.assume(revision.approval.by)
        self._workspace.refresh()
        self._notices.tell(
            f"Revision {briefing.number} is approved ({briefing.effect}), and can be exported."
        )

    def _failed(self, decided: threading.Lock, cause: str) -> None:
        self._merger.is_paused = False
        self._workspace.refresh()
        if cause != CANCELLED:
            self._notices.fail(f"Not approved: {cause}")
        elif decided.acquire(blocking=False):
            self._notices.tell("The approval was cancelled, and nothing was stored.")
        else:
            self._notices.warn(["It was too late to cancel: the revision was being stored. See History."])
