"""Under the banner, on every page: lane changes that are due, and any illegal seam in the record."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QWidget

from console.state.watched import Watched
from console.views.common.panel import Panel
from console.views.common.widgets import Line, action_button, column, named, row
from engine.core.horizon import Horizon
from engine.operations.lanes import Instruction


def _strip(role: str, text: Line, *more: QWidget) -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(row((text, 1), *more, margin=4))
    frame.setContentsMargins(10, 0, 0, 0)
    return frame


class Attention(Panel):
    def __init__(
        self,
        due: Watched[list[Instruction]],
        seams: Watched[list[str]],
        horizon: Watched[Horizon],
        several_corridors: Watched[bool],
        acknowledge: QAction,
    ) -> None:
        super().__init__()
        self._due, self._seams = named(Line("heading"), "Due"), named(Line("danger", lines=2), "Illegal seam")
        self._due_strip = _strip("warning", self._due, action_button(acknowledge, "primary"))
        self._seam_strip = _strip("error", self._seams)
        self.setLayout(column(self._due_strip, self._seam_strip, spacing=2))
        self.setContentsMargins(8, 2, 8, 0)
        self.follow(self._show_due, due, horizon, several_corridors)
        self.follow(self._show_seams, seams)

    def _show_due(self, due: list[Instruction], horizon: Horizon, several_corridors: bool) -> None:
        """The newest come first, since the line may not hold them all."""
        named_changes = (
            f"{horizon.label(horizon.position(each.at))} {f'{each.corridor} ' if several_corridors else ''}"
            f"L{each.lane} {each.action}"
            for each in sorted(due, key=lambda each: each.at, reverse=True)
        )
        lead = f"{len(due)} lane changes due" if due[1:] else "Lane change due"
        self._due.show_text(f"{lead}: {' · '.join(named_changes)}")
        self._due_strip.setVisible(bool(due))

    def _show_seams(self, seams: list[str]) -> None:
        more = f" History lists {len(seams) - 1} more." if seams[1:] else ""
        self._seams.show_text(f"{seams[0]}{more}" if seams else "")
        self._seam_strip.setVisible(bool(seams))
