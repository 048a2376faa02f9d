"""The dialog that stops entries to a lane or a whole corridor, or releases such a hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from console.views.common.dialog import Dialog
from console.views.common.fields import TextBox
from console.views.common.long_names import breakable, shortened
from console.views.common.widgets import button, form, holder, label, named, scrolled

_MOST_ACROSS = 6
_HOLDING = (
    "Nothing enters from the moment you choose, until somebody releases it. Aircraft inside fly out. "
    "Enter takes every lane of the corridor in focus, and a digit that lane."
)
_RELEASING = "A lane that is released follows the plan in force at once, so it may open."


@dataclass(frozen=True)
class LaneChoices:
    """One corridor's row in the hold dialog. `lanes` maps each lane on offer to a word for its present state."""

    corridor_id: str
    name: str
    lanes: dict[int, str]
    caution: str = ""  # who is still inside them


class HoldDialog(Dialog):
    """A grid of buttons, one for each corridor and lane, that hold (or, if `releasing`, release) with one click."""

    chosen = Signal(str, object, str)  # a corridor's id, its lanes or none for all, and the reason

    def __init__(self, parent: QWidget, corridors: Sequence[LaneChoices], *, releasing: bool = False) -> None:
        super().__init__(parent, "Release a hold" if releasing else "Stop entries now")
        self.setMinimumWidth(0)  # so that its buttons decide
        self.confirm.setText("Cancel")
        self.confirm.setProperty("role", "")
        self.confirm.setDefault(False)
        self._owners: dict[QWidget, LaneChoices] = {}
        self._reason = TextBox("Reason", "optional; give it before you choose")
        grid, verb = QGridLayout(), "Release" if releasing else "Stop"
        for corridor in corridors:
            self._add_row(grid, corridor, verb)
        choices = scrolled(content := holder(grid))
        choices.setMinimumSize(content.sizeHint().width() + 20, min(420, content.sizeHint().height()))
        reason = () if releasing else (form(self._reason),)
        self._reason.setParent(self)
        self._reason.setVisible(not releasing)
        cautions = (
            named(label(breakable(c.caution), "caution", wrap=True), "Still inside")
            for c in corridors
            if c.caution
        )
        self.present(label(_RELEASING if releasing else _HOLDING, wrap=True), *cautions, choices, *reason)
        self._first = corridors[0]
        next(iter(self._owners)).setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        focus = self.focusWidget()
        corridor = self._owners.get(focus, self._first) if focus else self._first
        if event.text().isdecimal() and int(event.text()) in corridor.lanes:
            self._choose(corridor, (int(event.text()),))
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if isinstance(focus, QPushButton):
                focus.click()
            else:
                self._choose(corridor, ())
        else:
            super().keyPressEvent(event)

    def _add_row(self, grid: QGridLayout, corridor: LaneChoices, verb: str) -> None:
        top = grid.rowCount()
        grid.addWidget(label(shortened(corridor.name, 28), "heading"), top, 0)
        every = button(f"{verb} every lane", partial(self._choose, corridor, ()))
        grid.addWidget(named(every, f"{verb} every lane of {corridor.name}"), top, 1)
        self._owners[every] = corridor
        for place, (lane, doing) in enumerate(corridor.lanes.items()):
            one = button(f"{verb} L{lane} {doing}".strip(), partial(self._choose, corridor, (lane,)))
            line, across = divmod(place, _MOST_ACROSS)
            grid.addWidget(named(one, f"{verb} L{lane} of {corridor.name}"), top + line, 2 + across)
            self._owners[one] = corridor

    def _choose(self, corridor: LaneChoices, lanes: tuple[int, ...]) -> None:
        self.chosen.emit(corridor.corridor_id, lanes, self._reason.text().strip())
        self.close()
