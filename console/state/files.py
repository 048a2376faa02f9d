"""Opens scenario, plan and workspace files. Only this module switches the window to another workspace."""

from functools import partial
from pathlib import Path

from console.state.document import Document
from console.state.notices import Notices
from console.state.preferences import Preferences
from console.state.replay.playback import Playback
from console.state.shift.holds import HoldRequests, describe_waiting
from console.state.shift.live import LiveShift
from console.state.storage.opening import Opened, once_unlocked
from console.state.storage.saver import WorkspaceSaver
from console.state.storage.workspace import OpenWorkspace
from console.state.storage.write_queue import Saving
from console.state.watching.watching import Watching
from console.state.worker import Worker
from engine import InputError, TidelaneError
from engine.operations.approving.approval import Revision
from engine.scenario.model import Draft
from engine.workspace.store import Workspace
from resources import FOLDER

_JOB = "open"


class Files:
    """The File menu's commands: opening a scenario, a plan or a workspace, and saving a workspace under a new name."""

    def __init__(
        self,
        document: Document,
        workspace: OpenWorkspace,
        saver: WorkspaceSaver,
        holds: HoldRequests,
        playback: Playback,
        live: LiveShift,
        watching: Watching,
        jobs: Worker,
        preferences: Preferences,
        notices: Notices,
    ) -> None:
        self._document, self._workspace, self._saver, self._holds = document, workspace, saver, holds
        self._playback, self._live, self._watching = playback, live, watching
        self._jobs, self._preferences, self._notices = jobs, preferences, notices

    def start_on(self, home: Opened, asked_for: Opened | None) -> None:
        """Finish launching in the workspace `home`, then open any other file that the user `asked_for`."""
        other = None if asked_for is home else asked_for
        if home.workspace:
            self._remember_workspace()
        if home.is_locked:
            self._wait_for(home.path, other)
        elif other:
            self._take(other)
            self._document.forget_undo()
        self._notices.warn([*home.warnings, *(asked_for.warnings if asked_for else ())])

    def open(self, path: Path) -> None:
        """Open a scenario, plan or workspace. If the file cannot be read, the open plan stays as it is."""
        work = partial(once_unlocked, path)
        self._jobs.start(_JOB, f"Opening {path.name}", work, self._take, self._notices.job_failed)

    def show_revision(self, number: int | None) -> None:
        """Show a stored revision in place of the draft, or with None the draft again."""
        with self._notices.reporting():
            draft = self._workspace.require().drafts.of_revision(number) if number else None
            self._playback.forget()
            self._document.visit(draft, number)
            self._workspace.refresh()

    def new_workspace(self, path: Path) -> None:
        _require_new(path)
        self._saver.retry()
        if self._may_leave():
            self._switch(Workspace(path, create=True), None)
            self._notices.tell(f"Work is saved in {path} from here on.")

    def save_as(self, path: Path) -> None:
        """Copy the workspace to `path` and switch to the copy. Any unsaved edits are then saved in the copy."""
        _require_new(path)
        obstacle, was_live = self._copy_to(path), self._workspace.shift_log.value.is_live
        copy = Workspace(path, create=True)
        copy.drafts.resume()
        if was_live:  # a copy that has lost the log is still live
            self._live.go_live_in(copy)
        if obstacle:  # the copy numbers its revisions from 1 again
            self._document.mark_merged(None)
        self._workspace.take(copy)
        self._saver.save(f"Save as {path.name}")
        self._workspace.writes.flush()
        if obstacle:
            self._notices.warn(
                [f"The draft is saved in {path}, but without the revisions or log. {obstacle}"]
            )
        elif not self._saver.unsaved:
            self._notices.tell(f"Work is saved in {path} from here on.")
        self._remember_workspace()
        self._watching.move_to(copy)

    def _take(self, opened: Opened) -> None:
        if opened.workspace and not self._may_leave():
            opened.workspace.close()
            return
        self._notices.dismiss()
        if opened.workspace:
            self._switch(opened.workspace, opened.draft)
        elif opened.draft:
            self._document.begin(f"Open {opened.draft.scenario.name}", opened.draft, opened.approved)
            if opened.approved and (number := self._own_number(opened.approved)):
                self.show_revision(number)
            if not opened.path.is_relative_to(FOLDER):
                self._preferences.add_recent(opened.path)
        self._notices.warn(opened.warnings)

    def _may_leave(self) -> bool:
        """Return False, and tell the operator why, while a hold, a release or an edit has yet to be stored."""
        if waiting := self._holds.waiting.value:
            text = f"{describe_waiting(waiting)} This workspace stays open until that is stored."
            self._notices.fail_while(text, self._holds.waiting.map(lambda still: still == waiting))
        elif self._saver.unsaved:
            text = "The open draft is not saved, and would be lost. Choose File ▸ Save workspace as first."
            self._notices.fail_while(
                text, self._saver.status.map(lambda each: each.saving is not Saving.DONE)
            )
        return not (waiting or self._saver.unsaved)

    def _switch(self, store: Workspace, draft: Draft | None) -> None:
        self._playback.stop()
        self._saver.save_plans()
        self._watching.leave()
        self._workspace.close()
        self._document.reset(draft)
        self._workspace.take(store)
        self._watching.open()
        self._live.resume()
        self._remember_workspace()

    def _copy_to(self, path: Path) -> str:
        """Copy the workspace file to `path`, and return "" on success.

        A failure raises an error. If there are unsaved edits, the error's message is returned instead.
        """
        try:
            if self._workspace.store:
                self._workspace.store.database.copy_to(path)
        except TidelaneError as error:
            if not self._saver.unsaved:
                raise
            return str(error)
        return ""

    def _wait_for(self, path: Path, then: Opened | None) -> None:
        """Wait in the background for a locked workspace, and open it. Afterwards open the file `then`, if given."""

        def take(home: Opened | None) -> None:
            for each in filter(None, (home, then)):
                self._take(each)

        def give_up(cause: str) -> None:
            take(None)
            self._notices.warn([f"{path} is not open: {cause}"])

        self._notices.warn([f"Another program has locked {path}. It opens here as soon as that lets go."])
        self._jobs.start(_JOB, f"Waiting for {path.name}", partial(once_unlocked, path), take, give_up)

    def _remember_workspace(self) -> None:
        path = self._workspace.require().path
        self._preferences.set("workspace", str(path.resolve()))
        self._preferences.add_recent(path)

    def _own_number(self, revision: Revision) -> int | None:
        """Return the revision number of an opened plan file if it was approved in this workspace, or else None."""
        own = self._workspace.record.revision(revision.approval.revision)
        return own.number if own and own.plan.approval == revision.approval else None


def _require_new(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path}: a file of this name exists and has been left as it is. Choose a new name")
