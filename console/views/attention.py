"""The warning strips under the banner, on every page: holds, faults, and corridors that overlap in the air."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QWidget

from console.state.editing.status import AirspaceClash
from console.state.observable import Observable
from console.views.common.long_names import breakable
from console.views.common.panel import Panel
from console.views.common.widgets import action_button, button, column, label, named, row, set_role, tip

_MOST_CHARACTERS = 500  # about three lines; the rest is in the tooltip


class _Strip(QFrame):
    """A coloured strip with a wrapped message and optional buttons, hidden while the message is empty."""

    def __init__(self, name: str, role: str, text_role: str, *buttons: QWidget) -> None:
        super().__init__()
        self.text = named(label(role=text_role, wrap=True), name)
        self.setProperty("role", role)
        self.setLayout(row((self.text, 1), *buttons, margin=2 if buttons else 4))
        self.setContentsMargins(10, 0, 0, 0)
        self.hide()

    def show_text(self, text: str) -> None:
        is_long = len(text) > _MOST_CHARACTERS
        self.text.setText(breakable(f"{text[:_MOST_CHARACTERS]}… (hover for all of it)" if is_long else text))
        self.text.setToolTip(tip(text) if is_long else "")
        self.setVisible(bool(text))


class Attention(Panel):
    """The warning strips under the banner, one for each message that is not empty.

    `holds` describes the holds in force, `waiting` a hold that a locked workspace has not yet stored, `obstacle`
    what prevents approval, and `seams` a missing flush between two revisions.
    """

    def __init__(
        self,
        holds: Observable[str],
        waiting: Observable[str],
        obstacle: Observable[str],
        seams: Observable[str],
        release: QAction,
    ) -> None:
        super().__init__()
        strips = {
            _Strip("Not yet held", "error", "danger"): waiting,
            _Strip("Holds", "warning", "heading", action_button(release)): holds,
            _Strip("Obstacle", "error", "danger"): obstacle,
            _Strip("Illegal seam", "error", "danger"): seams,
        }
        self.setLayout(column(*strips, spacing=2))
        self.setContentsMargins(8, 2, 8, 0)
        for strip, text in strips.items():
            self.follow(strip.show_text, text)


class AirspaceStrip(Panel):
    """A warning strip for two corridors whose airspace overlaps, with a button to raise one of the corridors.

    Only the first overlap is shown, since fixing it may fix the others.
    """

    def __init__(self, clashes: Observable[tuple[AirspaceClash, ...]]) -> None:
        super().__init__()
        self._fix = button("", lambda: self.edited.emit(clashes.value[0].fix))
        self._strip = _Strip("Shared airspace", "warning", "heading", self._fix)
        self.setLayout(column(self._strip))
        self.setContentsMargins(8, 0, 8, 0)
        self.follow(self._show, clashes)

    def _show(self, clashes: tuple[AirspaceClash, ...]) -> None:
        self._strip.setVisible(bool(clashes))
        if clashes:
            first, more = clashes[0], f" {len(clashes) - 1} more to clear after this." if clashes[1:] else ""
            set_role(self._strip, "error" if first.bars_approval else "warning")
            set_role(self._strip.text, "danger" if first.bars_approval else "heading")
            self._strip.text.setText(breakable(f"{first.text}.{more}"))
            self._fix.setText(f"Raise its floor to {first.floor_m:,.10g} m")
            self._fix.setToolTip(tip(first.fix.label))
