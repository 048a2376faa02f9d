"""Approves the draft on a worker, so that the window can be used, and a hold given, while flights are allocated."""

import threading
from datetime import datetime
from functools import partial

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.editing.merging import ApprovalMerger
from console.state.notices import Notices
from console.state.storage.saver import WorkspaceSaver
from console.state.worker import CANCELLED, Worker
from engine import RuleError
from engine.core.errors import CancelledError
from engine.core.progress import Progress
from engine.operations.approving.approval import Revision, require_approvable
from engine.operations.approving.briefing import Briefing
from engine.workspace.store import Workspace

_JOB = "approve"
_WAIT_SECONDS = 1.0  # for another program's lock; an approval is refused rather than left waiting


class Approver(QObject):
    """It approves only the plan that the operator was briefed on, to take effect when they were told."""

    def __init__(
        self,
        parent: QObject,
        document: Document,
        saver: WorkspaceSaver,
        merger: ApprovalMerger,
        jobs: Worker,
        notices: Notices,
    ) -> None:
        super().__init__(parent)
        self._document, self._saver, self._merger = document, saver, merger
        self._jobs, self._notices = jobs, notices
        self.unsent_note = ""  # of an approval that failed, to be offered again

    def start(self, briefing: Briefing, by: str, note: str) -> None:
        """Refuse at once what is known to be wrong. How the rest ends is told in a notice."""
        document, saver = self._document, self._saver
        path, operator, scenario = saver.require().path, saver.logged_name, document.scenario
        require_approvable(briefing.plan, by)
        if self._jobs.is_running(_JOB):
            raise RuleError("An approval is under way. Wait for it, or cancel it at the foot of the window.")
        if document.plan != briefing.plan:
            raise RuleError("The plan has changed, or a solve is pending. Review it again.")
        briefing.require_same_effect(saver.clock())
        saver.retry()  # so that the log has the edits before the approval
        decided = threading.Lock()  # taken by whichever comes first, the commit or a cancellation

        def last_check(at: datetime) -> None:
            briefing.require_same_effect(at)
            if not decided.acquire(blocking=False):
                raise CancelledError(CANCELLED)

        def work(progress: Progress) -> Revision:
            with Workspace(path, wait_seconds=_WAIT_SECONDS, checked=True) as store:
                store.operator, after = operator, briefing.number - 1
                return store.approve(
                    briefing.plan, by, note, scenario, after, saver.clock, progress, last_check
                )

        self.unsent_note = note
        self._merger.expect_own(True)
        title = f"Approving revision {briefing.number}"
        self._jobs.start(_JOB, title, work, partial(self._done, briefing), partial(self._failed, decided))

    def _done(self, briefing: Briefing, revision: Revision) -> None:
        self.unsent_note, self._saver.from_file = "", None
        self._merger.expect_own(False, briefing.number)
        self._saver.work_as(revision.approval.by, signing_on=False)
        self._saver.refresh()
        self._document.clear_highlight()
        self._notices.tell(
            f"Revision {briefing.number} is approved ({briefing.effect}), and can be exported."
        )

    def _failed(self, decided: threading.Lock, cause: str) -> None:
        self._merger.expect_own(False)
        self._saver.refresh()
        if cause != CANCELLED:
            self._notices.fail(f"Not approved: {cause}")
        elif decided.acquire(blocking=False):
            self._notices.tell("The approval was cancelled, and nothing was stored.")
        else:
            self._notices.warn(["It was too late to cancel: the revision was being stored. See History."])
