"""Keeps the operator's draft when the workspace file is replaced, and says what was lost."""

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.notices import Notices
from console.state.observable import Variable, follow
from console.state.storage.saver import WorkspaceSaver
from console.state.storage.workspace import OpenWorkspace, Replacement
from engine.operations.shift.alert import Alert


class Replacements(QObject):
    """Responds when another file takes the open workspace's place. `alerts` stand until the operator answers them.

    Build this before whatever follows the record, so that the draft is not merged with the new file's revisions.
    """

    def __init__(
        self,
        parent: QObject,
        document: Document,
        workspace: OpenWorkspace,
        saver: WorkspaceSaver,
        notices: Notices,
    ) -> None:
        super().__init__(parent)
        self._document, self._workspace, self._saver, self._notices = document, workspace, saver, notices
        self.alerts = Variable[tuple[Alert, ...]](())
        follow(self, self._respond, workspace.contents.map(lambda contents: contents.replacement))

    def dismiss(self, text: str) -> None:
        """End the alert that has this text."""
        self.alerts.set(tuple(each for each in self.alerts.value if each.text != text))

    def _respond(self, replacement: Replacement | None) -> None:
        if replacement is None:
            return
        self._document.mark_merged(self._workspace.record.latest)
        if self._document.snapshot.visiting:  # its number may stand for another plan
            self._document.visit(None)
        self.alerts.set((*self.alerts.value, replacement.alert))
        self._saver.save("Keep the draft in a file that has been replaced", replacement.alert.text)
        self._notices.warn([replacement.alert.text])
