"""The dialogs for signing on, and for handing the shift over to another operator."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from console.state.observable import Observable, follow
from console.views.common.dialog import Dialog
from console.views.common.fields import TextBox
from console.views.common.files import ask_save
from console.views.common.widgets import form, label, text_pane
from engine.formats.atomic import write_file


class SignOnDialog(Dialog):
    """Asks for the operator's name, which the log records with everything done in this window."""

    def __init__(self, parent: QWidget, name: str, sign_on: Callable[[str], None]) -> None:
        super().__init__(parent, "Sign on", "Sign on")
        self._name, self._sign_on = TextBox("Your name"), sign_on
        self._name.setText(name)
        self._name.selectAll()
        self.present(
            label("The log lists what is done in this window under your name.", wrap=True), form(self._name)
        )

    def carry_out(self) -> None:
        self._sign_on(self._name.text())


class HandoverDialog(Dialog):
    """Shows a handover report, updated as it changes.

    Given `hand_over`, the dialog also asks who takes the shift, and calls it with that name, a note and the report.
    """

    def __init__(
        self,
        parent: QWidget,
        report: Observable[str],
        hand_over: Callable[[str, str, str], None] | None = None,
    ) -> None:
        super().__init__(
            parent, "Hand over" if hand_over else "The last handover", "Hand over" if hand_over else ""
        )
        self._report, self._hand_over, self._pane = report, hand_over, text_pane("Handover report")
        self.add_button("Save as a file…", self._save)
        follow(self, self._show, report)
        self.resize(760, 600)
        if hand_over is None:
            self.present((self._pane, 1))
            return
        self._name, self._note = (
            TextBox("Hand over to"),
            TextBox("Note", "anything that the report does not say"),
        )
        kept = label(
            "The report is kept in the workspace, and this window goes on under the new name.", "muted"
        )
        self.present((self._pane, 1), form(self._name, self._note), kept)
        self._name.setFocus()

    def carry_out(self) -> None:
        assert self._hand_over is not None
        self._hand_over(self._name.text(), self._note.text().strip(), self._report.value)

    def _show(self, report: str) -> None:
        place = self._pane.verticalScrollBar().value()
        self._pane.setPlainText(report)
        self._pane.verticalScrollBar().setValue(place)

    def _save(self) -> None:
        if path := ask_save(self, "Save the handover report", "handover.txt"):
            with self.complaining():
                write_file(path, self._report.value.encode(errors="replace"))
                self.complain("")
