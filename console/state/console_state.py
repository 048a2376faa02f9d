"""Everything that one window works on, wired together."""

import gc
import sys
from pathlib import Path

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QObject, Signal

from console.drawing.theme import current_theme
from console.state.document import Document
from console.state.editor import Editor
from console.state.notices import Notices
from console.state.opening import Opened, example_draft, last_work, read_file
from console.state.playback import Playback
from console.state.preferences import Preferences
from console.state.readings import Readings
from console.state.saver import WorkspaceSaver
from console.state.status import Status, status_of
from console.state.watched import Watched
from console.state.worker import CANCELLED, Worker
from resources import FOLDER

_GIVE_WAY_SECONDS = 0.15
_SWITCH_SECONDS = 0.0005  # with the usual 5 ms, a busy worker delays the GUI that long after each call to Qt


class ConsoleState(QObject):
    changed = Signal()

    def __init__(self, opened: Opened | None = None) -> None:
        """Starts on `opened`, or on the last work, or on the example."""
        super().__init__()
        # Python's own collector might run on a worker, and destroy a widget there.
        self._collector = GarbageCollector()
        sys.setswitchinterval(_SWITCH_SECONDS)
        self.preferences = Preferences()
        home = opened if opened and opened.workspace else last_work(self.preferences.get("workspace"))
        self.notices = Notices(self)
        self.jobs = Worker(self, "job", threads=4)
        self.document = Document(self, home.draft or (opened and opened.draft) or example_draft())
        self.document.edited.connect(self.notices.move_on)
        self.saver = WorkspaceSaver(self, self.document, self.notices, home.workspace)
        self.playback = Playback(self, self.document, self.jobs, self.notices)
        self.editor = Editor(self, self.document, self.saver, self.playback, self.notices)
        self.document.requested.connect(self._give_way)
        for part in (self.document, self.saver, self.playback):
            part.changed.connect(self.changed)
        self.readings = Readings(self, self.document)
        self.theme = Watched(current_theme(), self)
        self.changed.connect(self.readings.publish)
        self.editor.refused.connect(self._count_refusal)
        if home.workspace:
            self.remember_workspace()
        if opened and opened is not home:
            self._take(opened)
            self.document.undo_stack.clear()
        self.notices.warn([*home.warnings, *(opened.warnings if opened else ())])

    @property
    def status(self) -> Status:
        return status_of(self.document, self.saver, self.playback)

    def open(self, path: Path) -> None:
        """A scenario, plan or workspace. If it cannot be read, the open plan stays as it is."""
        self.jobs.start(
            "open", f"Opening {path.name}", lambda watch: read_file(path, watch), self._take, self.job_failed
        )

    def job_failed(self, cause: str) -> None:
        if cause != CANCELLED:
            self.notices.fail(cause)

    def remember_workspace(self) -> None:
        path = self.saver.require().path
        self.preferences.set("workspace", str(path.resolve()))
        self.preferences.add_recent(path)

    def close(self) -> None:
        self.playback.clock.pause()
        self.jobs.close()
        self.document.close()
        self.saver.close()
        self._collector.timer.stop()
        gc.enable()

    def _count_refusal(self) -> None:
        self.readings.refusals.set(self.readings.refusals.value + 1)

    def _give_way(self) -> None:
        self.jobs.give_way(_GIVE_WAY_SECONDS)

    def _take(self, opened: Opened) -> None:
        if opened.workspace and self.saver.unsaved:
            opened.workspace.close()
            self.notices.fail(
                "The open draft is not saved, and would be lost. Choose File ▸ Save workspace as first."
            )
            return
        self.notices.dismiss()
        if opened.workspace:
            self.playback.stop()
            self.saver.switch(opened.workspace, opened.draft)
            self.remember_workspace()
        elif opened.draft:
            self.document.begin(f"Open {opened.draft.scenario.name}", opened.draft)
            self.saver.from_file = opened.approved
            if not opened.path.is_relative_to(FOLDER):
                self.preferences.add_recent(opened.path)
        self.notices.warn(opened.warnings)
