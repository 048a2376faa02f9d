"""The strips under the banner, on every page: holds, and faults that the banner has no room for."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QWidget

from console.state.observable import Observable
from console.views.common.long_names import breakable
from console.views.common.panel import Panel
from console.views.common.widgets import action_button, column, label, named, row, tip

_MOST_CHARACTERS = 500  # about three lines; the rest is in the tooltip


class _Strip(QFrame):
    """A coloured strip with a wrapped message and optional buttons, hidden while the message is empty."""

    def __init__(self, name: str, role: str, text_role: str, *buttons: QWidget) -> None:
        super().__init__()
        self._text = named(label(role=text_role, wrap=True), name)
        self.setProperty("role", role)
        self.setLayout(row((self._text, 1), *buttons, margin=2 if buttons else 4))
        self.setContentsMargins(10, 0, 0, 0)
        self.hide()

    def show_text(self, text: str) -> None:
        is_long = len(text) > _MOST_CHARACTERS
        self._text.setText(
            breakable(f"{text[:_MOST_CHARACTERS]}… (hover for all of it)" if is_long else text)
        )
        self._text.setToolTip(tip(text) if is_long else "")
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
