"""Saves every edit to the open workspace as it happens."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from console.state.document import Document
from console.state.notices import Notice, Notices
from console.state.observable import Derived, Observable, Variable, follow
from console.state.storage.workspace import Contents, OpenWorkspace
from console.state.storage.write_queue import Saving
from engine.core.plan import CorridorPlan
from engine.workspace.database import LockedError
from engine.workspace.store import Workspace

_PLANS_DELAY_MS = 400  # which of the equal plans is on show can wait until after the repaint


@dataclass(frozen=True)
class SaveStatus:
    """Whether the work is saved, and where."""

    saving: Saving = Saving.DONE
    path: Path | None = None  # None while no workspace is open


class WorkspaceSaver(QObject):
    """Stores the draft after each edit, and its plans soon after each solve. Work is saved once it is committed."""

    def __init__(
        self, parent: QObject, document: Document, workspace: OpenWorkspace, notices: Notices
    ) -> None:
        super().__init__(parent)
        self._document, self._workspace, self._notices = document, workspace, notices
        self._last_save_failed = Variable(False)  # an unexpected failure leaves no write waiting in the queue
        self.status: Observable[SaveStatus] = Derived(
            _status, workspace.writes.saving, self._last_save_failed, workspace.contents
        )
        self._unsaved_plans: Mapping[str, CorridorPlan] | None = None
        self._is_new_draft = False  # it outlives a failed write, so that the draft before is not overwritten
        self._complaint: Notice | None = None  # that a write has failed
        self._later = QTimer(self, singleShot=True, interval=_PLANS_DELAY_MS)
        self._later.timeout.connect(self.save_plans)
        document.edited.connect(self.save)
        workspace.writes.failed.connect(self._complain)
        follow(self, self._withdraw_complaint, self.status)
        follow(self, self._save_plans_soon, document.drawn.map(lambda snapshot: snapshot.draft.plans))

    @property
    def unsaved(self) -> bool:
        return self.status.value.saving is not Saving.DONE

    def save(self, what: str, why: str = "", as_new_draft: bool = False, corridor: str = "") -> None:
        """Store the draft, with a line in the log. `as_new_draft` leaves the earlier draft in the workspace too."""
        snapshot = self._document.snapshot
        if snapshot.is_empty:
            return
        draft = snapshot.draft

        def store_draft(store: Workspace) -> None:
            self._is_new_draft |= as_new_draft
            try:
                forked = store.drafts.save(draft, what, why, fresh=self._is_new_draft, corridor=corridor)
            except Exception:
                self._last_save_failed.set(True)
                raise
            self._is_new_draft = False
            self._last_save_failed.set(False)
            if forked:
                self._notices.warn(
                    ["Another console has edited this workspace. Both drafts are kept; History lists theirs."]
                )

        self._workspace.write(store_draft)
        if self.unsaved:
            self._workspace.refresh()  # the draft may be of another day, and need another part of the record

    def save_plans(self) -> None:
        """Save the draft's solved plans if they have changed, so that reopening shows the very same plans."""
        plans, store = self._unsaved_plans, self._workspace.store
        self._later.stop()
        if store and plans is not None and not self.unsaved and not self._document.snapshot.is_empty:
            with self._notices.reporting():
                try:
                    store.drafts.save_plans(plans)
                    self._unsaved_plans = None
                except LockedError:
                    self._later.start()

    def retry(self) -> None:
        self._workspace.writes.flush()
        if self._last_save_failed.value and self._workspace.writes.saving.value is Saving.DONE:
            self.save("Save again")

    def _save_plans_soon(self, plans: Mapping[str, CorridorPlan]) -> None:
        self._unsaved_plans = plans
        self._later.start()

    def _complain(self, cause: str) -> None:
        self._notices.fail(f"Your edit is on screen but not saved. {cause}")
        self._complaint = self._notices.latest.value

    def _withdraw_complaint(self, status: SaveStatus) -> None:
        if status.saving is Saving.DONE:
            self._notices.withdraw(self._complaint)


def _status(saving: Saving, last_save_failed: bool, contents: Contents) -> SaveStatus:
    # A draft in a file that is damaged or gone is as good as unsaved.
    saving = Saving.FAILED if (last_save_failed or contents.fault) and saving is Saving.DONE else saving
    return SaveStatus(saving, contents.store.path if contents.store else None)
