"""The dialog that compacts a workspace."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from console.views.common.dialog import Dialog
from console.views.common.widgets import label


class CompactDialog(Dialog):
    """Asks whether to compact the workspace's file, and whether also to delete the drafts that are not open."""

    confirmed = Signal(bool)  # whether to drop the other drafts too

    def __init__(self, parent: QWidget, other_drafts: int) -> None:
        super().__init__(parent, "Compact the workspace", "Compact")
        self._drop = QCheckBox(f"Also drop the other drafts ({other_drafts}), for good")
        self._drop.setEnabled(other_drafts > 0)
        explanation = (
            "Compacting gives back the space of imported demand that no draft or revision uses. "
            "Every revision and the whole log are kept, and you can go on working meanwhile."
        )
        self.present(label(explanation, wrap=True), self._drop)

    def carry_out(self) -> None:
        self.confirmed.emit(self._drop.isChecked())
