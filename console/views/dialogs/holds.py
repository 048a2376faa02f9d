"""The dialog that stops entries to a lane, a whole corridor or every corridor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from console.views.common.dialog import Dialog
from console.views.common.fields import TextBox
from console.views.common.long_names import shortened
from console.views.common.widgets import button, form, holder, label, named, scrolled

_MOST_ACROSS = 6
_HOLDING = (
    "Nothing enters from the moment you choose, until somebody releases it. Aircraft inside fly out. "
    "Enter takes every lane of the corridor in focus, and a digit that lane."
)


@dataclass(frozen=True)
class LaneChoices:
    """One corridor's row in the hold dialog. `lanes` maps each lane on offer to a word for its present state."""

    corridor_id: str
    name: str
    lanes: dict[int, str]


class HoldDialog(Dialog):
    """A grid of buttons, one for each corridor and lane, each of which gives a hold with one click."""

    # A corridor's id or "" for all, its lanes or none for all, and the reason.
    chosen = Signal(str, object, str)

    def __init__(self, parent: QWidget, corridors: Sequence[LaneChoices]) -> None:
        super().__init__(parent, "Stop entries now")
        self.setMinimumWidth(0)  # so that its buttons decide
        self.confirm.setText("Cancel")
        self.confirm.setProperty("role", "")
        self.confirm.setDefault(False)
        self._owners: dict[QWidget, LaneChoices] = {}
        self._reason = TextBox("Reason", "optional; give it before you choose")
        grid = QGridLayout()
        for corridor in corridors:
            self._add_row(grid, corridor)
        choices = scrolled(content := holder(grid))
        choices.setMinimumSize(content.sizeHint().width() + 20, min(420, content.sizeHint().height()))
        if len(corridors) > 1:
            self.add_button("Stop &every corridor", partial(self._choose, "", ()))
        self.present(label(_HOLDING, wrap=True), choices, form(self._reason))
        self._first = corridors[0]
        next(iter(self._owners)).setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        focus = self.focusWidget()
        corridor = self._owners.get(focus, self._first) if focus else self._first
        if event.text().isdecimal() and int(event.text()) in corridor.lanes:
            self._choose(corridor.corridor_id, (int(event.text()),))
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if isinstance(focus, QPushButton):
                focus.click()
            else:
                self._choose(corridor.corridor_id, ())
        else:
            super().keyPressEvent(event)

    def _add_row(self, grid: QGridLayout, corridor: LaneChoices) -> None:
        top = grid.rowCount()
        grid.addWidget(label(shortened(corridor.name, 28), "heading"), top, 0)
        every = button("Stop every lane", partial(self._choose, corridor.corridor_id, ()))
        grid.addWidget(named(every, f"Stop every lane of {corridor.name}"), top, 1)
        self._owners[every] = corridor
        for place, (lane, doing) in enumerate(corridor.lanes.items()):
            one = button(
                f"Stop L{lane} {doing}".strip(), partial(self._choose, corridor.corridor_id, (lane,))
            )
            line, across = divmod(place, _MOST_ACROSS)
            grid.addWidget(named(one, f"Stop L{lane} of {corridor.name}"), top + line, 2 + across)
            self._owners[one] = corridor

    def _choose(self, corridor_id: str, lanes: tuple[int, ...]) -> None:
        self.chosen.emit(corridor_id, lanes, self._reason.text().strip())
        self.close()
