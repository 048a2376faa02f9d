"""Keeps the document in a workspace: every edit as it happens, and approvals."""

from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from console.state.document import Document
from console.state.notices import Notices
from engine import InputError, RuleError, TidelaneError
from engine.core.plan import Plan
from engine.operations.approval import Revision
from engine.scenario.model import Draft
from engine.workspace.store import Workspace

_PLANS_DELAY_MS = 400  # which of the equal plans is on show can wait until after the repaint


class WorkspaceSaver(QObject):
    changed = Signal()

    def __init__(
        self, parent: QObject, document: Document, notices: Notices, workspace: Workspace | None
    ) -> None:
        super().__init__(parent)
        self._document, self._notices = document, notices
        self.workspace: Workspace | None = None
        self.latest: Revision | None = None
        self.from_file: Revision | None = None  # an approved plan that was opened, not approved here
        self.unsaved = False
        self._fresh = False
        self._later = QTimer(self, singleShot=True, interval=_PLANS_DELAY_MS)
        self._later.timeout.connect(self._save_plans)
        document.edited.connect(self._save)
        document.settled.connect(self._later.start)
        self._adopt(workspace)

    @property
    def approved(self) -> Revision | None:
        """The approval that the draft is measured against."""
        return self.from_file or self.latest

    def require(self) -> Workspace:
        if self.workspace is None:
            raise InputError("No workspace is open. Choose File ▸ Save workspace as first.")
        return self.workspace

    def approve(self, plan: Plan, by: str, note: str, after: int) -> Revision:
        """`plan` is what the operator was shown, and `after` the revision that it was compared with."""
        if self._document.plan != plan:
            raise RuleError("The plan has changed, or a solve is pending. Review it again.")
        try:
            revision = self.require().approve(plan, by, note, self._document.scenario, after)
            self.from_file = None
            return revision
        finally:
            self.refresh()

    def record(self, what: str) -> None:
        if self.workspace:
            self.workspace.log_event(what)
            self.changed.emit()

    def refresh(self) -> None:
        """Another console may have approved something."""
        with self._notices.reporting():
            number = self.workspace.latest if self.workspace else 0
            if number != (self.latest.approval.revision if self.latest else 0):
                self.latest = self.require().revision(number) if number else None
        self.changed.emit()

    def switch(self, workspace: Workspace, draft: Draft | None) -> None:
        """Go on with that workspace's draft; if it has none, take ours along."""
        self._adopt(workspace)
        self._document.reset(draft or self._document.draft)
        if draft is None:
            self._save(f"Start from {self._document.scenario.name}", "", True)

    def save_as(self, path: Path, *, with_history: bool) -> None:
        if path.exists():
            raise InputError(
                f"{path}: a file of this name exists and has been left as it is. Choose a new name"
            )
        if with_history and self.workspace:
            self.workspace.copy_to(path)
        workspace = Workspace(path, create=True)
        workspace.resume()
        self._adopt(workspace)
        self._save(f"Save as {path.name}" if with_history else "New workspace", "", False)
        self.changed.emit()

    def close(self) -> None:
        if self.workspace:
            self._save_plans()
            self.workspace.close()
        self._later.stop()
        self.workspace = None

    def retry(self) -> None:
        self._save("Save again", "", False)
        self.changed.emit()

    def _adopt(self, workspace: Workspace | None) -> None:
        self.close()
        self.workspace, self.latest, self.from_file, self.unsaved = workspace, None, None, False
        self.refresh()

    def _save(self, what: str, why: str, fresh: bool) -> None:
        self._fresh |= fresh  # outlives a failure, so that the draft before is still not overwritten
        if fresh:
            self.from_file = None
        try:
            if self.require().save(self._document.draft, what, why, fresh=self._fresh):
                self._notices.warn(
                    ["Another console has edited this workspace. Both drafts are kept; History lists theirs."]
                )
            self.unsaved = self._fresh = False
        except TidelaneError as error:
            self.unsaved = True
            self._notices.fail(f"Your edit is on screen but not saved. {error}")

    def _save_plans(self) -> None:
        if self.workspace and not self.unsaved:
            with self._notices.reporting():
                self.workspace.save_plans(self._document.draft.plans)
