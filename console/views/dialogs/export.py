"""Chooses an approved revision and a format, and writes the file."""

from datetime import UTC, datetime

from PySide6.QtWidgets import QWidget

from console.drawing.brief import shift_brief
from console.state.console_state import ConsoleState
from console.state.status import Stage
from console.views.common.dialog import Dialog
from console.views.common.fields import Choice
from console.views.common.files import ask_save
from console.views.common.widgets import form, label
from engine.core.errors import CancelledError
from engine.exports import FORMATS
from engine.exports.gate import export


class ExportDialog(Dialog):
    def __init__(self, parent: QWidget, app_state: ConsoleState, number: int | None = None) -> None:
        self.app_state = app_state
        super().__init__(parent, "Export an approved revision", "Export…")
        saver = app_state.saver
        entries = saver.workspace.revisions() if saver.workspace else []
        options: list[tuple[str, int | None]] = [
            (f"{e.number}: {e.name}, by {e.who}", e.number) for e in entries
        ]
        if saver.from_file:
            options.insert(0, (f"The opened file's, by {saver.from_file.approval.by}", None))
        self._revision = Choice("Revision", options)
        self._revision.show_value(number)
        self._format = Choice("Format", ((each.label, each) for each in FORMATS))
        differs = app_state.status.stage is not Stage.APPROVED
        self.present(
            form(self._revision, self._format),
            label(
                "Only approved revisions are exported. Edits made since are not in the file." * differs,
                "muted",
                wrap=True,
            ),
        )
        self._format.setFocus()

    def carry_out(self) -> None:
        saver, format = self.app_state.saver, self._format.chosen
        opened = saver.from_file if self._revision.chosen is None else None
        revision = opened or saver.require().revision(self._revision.chosen)
        number = revision.approval.revision
        path = ask_save(self, "Export", f"{revision.plan.horizon.first_day}-r{number}{format.suffix}")
        if path is None:
            raise CancelledError
        export(revision, format, path, datetime.now(UTC), draw_pdf=shift_brief)
        self.app_state.notices.tell(f"Exported revision {number} to {path}")
        with self.app_state.notices.reporting():
            saver.record(f"Export revision {number} as {format.name} to {path.name}")
