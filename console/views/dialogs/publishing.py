"""The dialog that chooses the folder to which the workspace is published."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QLayout, QWidget

from console.views.common.dialog import Dialog
from console.views.common.fields import FileBox
from console.views.common.widgets import button, form, label, named, row
from console.views.dialogs.exporting import authority_fields
from console.views.publishing import details
from engine import InputError
from engine.core.text import one_line
from engine.exports.options import Options
from engine.watcher.publishing import PublishStatus, PublishTarget

_WIDTH = 560
_PURPOSE = (
    "While a console has this workspace open, every approval, hold and release is written to the folder, "
    "for a web server or a shared drive to offer to those who fly."
)


class _FolderBox(FileBox):
    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Publish to", self.text()):
            self.setText(str(Path(name)))


class PublishDialog(Dialog):
    """Asks for the folder, the country and the airspace authority, and shows the last publication's warnings."""

    def __init__(
        self,
        parent: QWidget,
        status: PublishStatus,
        usual: Options,
        choose: Callable[[PublishTarget], None],
        stop: Callable[[], None],
    ) -> None:
        super().__init__(parent, "Publish what is in force", "Publish")
        self._choose, self._stop, chosen = choose, stop, status.destination
        self._folder = _FolderBox("Folder", "a folder that holds nothing else")
        self._folder.setText(str(chosen.folder) if chosen else "")
        self._authority = authority_fields(chosen.options if chosen else usual)
        standing = named(label("\n".join(map(one_line, details(status))), wrap=True), "Last publication")
        stop_button = button("Stop publishing", self._stop_publishing)
        purpose, fields = label(_PURPOSE, "muted", wrap=True), form(self._folder, *self._authority.values())
        purpose.setFixedWidth(_WIDTH)
        self.present(purpose, fields, standing, row(stop_button, None))
        standing.setVisible(bool(standing.text()))
        stop_button.setVisible(chosen is not None)
        if layout := self.layout():
            layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)

    def carry_out(self) -> None:
        if (folder := self._folder.path) is None:
            raise InputError("Give the folder to publish to.")
        given = {name: box.text().strip() for name, box in self._authority.items()}
        options = Options(country=given["country"], authority=given["authority"], contact=given["contact"])
        self._choose(PublishTarget(folder.resolve(), options))

    def _stop_publishing(self) -> None:
        self._stop()
        self.reject()
