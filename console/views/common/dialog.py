"""The base of every dialog."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QWidget

from console.views.common.widgets import Item, button, column, label
from engine import TidelaneError


class Dialog(QDialog):
    """The base of dialogs, which open without blocking and delete themselves when closed.

    Confirming calls `carry_out`. If that raises a `TidelaneError`, the dialog stays open and shows the message.
    """

    edited = Signal(object)  # an Edit

    def __init__(self, parent: QWidget, title: str, verb: str = "") -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(420)
        self.fault = label(role="danger", wrap=True)
        standard = QDialogButtonBox.StandardButton
        self._buttons = QDialogButtonBox(standard.Ok | standard.Cancel if verb else standard.Close)
        self.confirm = self._buttons.button(standard.Ok if verb else standard.Close)
        self.confirm.setText(verb or "Close")
        self.confirm.setProperty("role", "primary")
        self.confirm.setDefault(True)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)

    def add_button(self, text: str, clicked: Callable[[], object]) -> QPushButton:
        """Add a button to the row that holds the dialog's standard buttons. It is never the default."""
        self._buttons.addButton(added := button(text, clicked), QDialogButtonBox.ButtonRole.ActionRole)
        return added

    def present(self, *items: Item) -> None:
        self.setLayout(column(*items, self.fault, self._buttons, margin=14, spacing=8))
        self.complain("")
        self.open()

    def complain(self, text: str) -> None:
        self.fault.setText(text)
        self.fault.setVisible(bool(text))

    @contextmanager
    def complaining(self) -> Iterator[None]:
        """Catch any `TidelaneError` from the block, and show the error's message in the dialog."""
        try:
            yield
        except TidelaneError as error:
            self.complain(str(error))

    def carry_out(self) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        with self.complaining():
            self.carry_out()
            super().accept()
