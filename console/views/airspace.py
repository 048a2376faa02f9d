"""The warning strip for corridors of the draft that overlap in the air."""

from PySide6.QtWidgets import QFrame

from console.state.editing.status import AirspaceClash
from console.state.observable import Observable
from console.views.common.long_names import breakable
from console.views.common.panel import Panel
from console.views.common.widgets import button, column, label, named, row, set_role, tip


class AirspaceStrip(Panel):
    """A strip that describes an overlap of two corridors' airspace, with a button to raise one's floor.

    Only the first overlap is shown, since clearing it may clear the others.
    """

    def __init__(self, clashes: Observable[tuple[AirspaceClash, ...]]) -> None:
        super().__init__()
        self._text = named(label(wrap=True), "Shared airspace")
        self._fix = button("", lambda: self.edited.emit(clashes.value[0].fix))
        self._frame = QFrame()
        self._frame.setLayout(row((self._text, 1), self._fix, margin=2))
        self._frame.setContentsMargins(10, 0, 0, 0)
        self._frame.hide()
        self.setLayout(column(self._frame))
        self.setContentsMargins(8, 0, 8, 0)
        self.follow(self._show, clashes)

    def _show(self, clashes: tuple[AirspaceClash, ...]) -> None:
        self._frame.setVisible(bool(clashes))
        if clashes:
            first, more = clashes[0], f" {len(clashes) - 1} more to clear after this." if clashes[1:] else ""
            set_role(self._frame, "error" if first.bars_approval else "warning")
            set_role(self._text, "danger" if first.bars_approval else "heading")
            self._text.setText(breakable(f"{first.text}.{more}"))
            self._fix.setText(f"Raise its floor to {first.floor_m:,.10g} m")
            self._fix.setToolTip(tip(first.fix.label))
