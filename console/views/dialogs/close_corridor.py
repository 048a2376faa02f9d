"""The dialog that closes every lane of a corridor, in one step."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from console.state.observable import Observable, follow
from console.views.common.dialog import Dialog
from console.views.common.fields import SlotBox, TextBox
from console.views.common.widgets import form, label, named, tip
from engine import InputError
from engine.core.changes import describe_override
from engine.core.corridor import Corridor, Override
from engine.core.horizon import Horizon
from engine.scenario.edits import closure
from engine.scenario.overrides import making_way

_MOST_NAMED = 6


class CutBackChoice:
    """A tick box that lets a new override shorten the overrides it clashes with, above a list of those overrides."""

    def __init__(self) -> None:
        self.box, self._list = QCheckBox("Cut back my overrides to make way"), label(role="muted")
        self.box.setChecked(True)
        self._list.setIndent(18)
        self.widgets = self.box, self._list

    def show_cut(self, cut: Sequence[Override], corridor: Corridor, horizon: Horizon) -> None:
        """List the overrides that would be shortened or removed. If there are none, hide the tick box and the list."""
        names = [describe_override(each, corridor, horizon) for each in cut[:_MOST_NAMED]]
        more = [f"and {len(cut) - _MOST_NAMED} more"] if cut[_MOST_NAMED:] else []
        self._list.setText("\n".join([*names, *more]))
        for widget in self.widgets:
            widget.setVisible(bool(cut))

    def hide(self) -> None:
        for widget in self.widgets:
            widget.hide()


class CloseDialog(Dialog):
    """Asks when to close every lane of a corridor, and why.

    If a plan is in force (`is_flying`), the dialog also offers a hold, which stops entries until the closure
    begins.
    """

    chosen = Signal(tuple, bool)  # the closure's overrides, and whether others are cut back
    hold_wanted = Signal(str)  # the reason

    def __init__(
        self,
        parent: QWidget,
        corridor: Corridor,
        horizon: Horizon,
        first_open: Observable[int],
        is_flying: bool,
    ) -> None:
        super().__init__(parent, f"Close the corridor, {horizon.title()}", "Close every lane")
        self._corridor, self._horizon, self._first_open = corridor, horizon, first_open
        self._start, self._end = SlotBox("From", horizon), SlotBox("To", horizon, is_end=True)
        self._start.setValue(first_open.value)
        self._end.setValue(first_open.value + horizon.slots_in(60))
        self._reason = TextBox("Reason", "weather, outage…")
        self._cut_back = CutBackChoice()
        self._effect = label(role="muted", wrap=True)
        self._hold = named(QCheckBox(), "Stop entries now")
        self._hold.setToolTip(
            tip("A hold on every lane. It needs no approval, and lasts until you release it.")
        )
        self.present(
            form(self._start, self._end, self._reason), self._effect, self._hold, *self._cut_back.widgets
        )
        self._hold.setVisible(is_flying)
        for signal in (self._start.valueChanged, self._end.valueChanged):
            signal.connect(self._explain)
        follow(self, lambda _: self._explain(), first_open)
        self._start.setFocus()
        self._start.selectAll()

    def carry_out(self) -> None:
        start, end = max(self._start.slot, self._first_open.value), self._end.slot
        if end <= start:
            raise InputError(f"The closure must end after {self._horizon.label(start)}, when it can begin.")
        if self._hold.isVisible() and self._hold.isChecked():
            self.hold_wanted.emit(
                self._reason.text().strip() or f"until the closure at {self._horizon.label(start)}"
            )
        self.chosen.emit(
            closure(self._corridor, start, end, self._reason.text().strip()), self._cut_back.box.isChecked()
        )

    def _explain(self) -> None:
        start, end = max(self._start.value(), self._first_open.value), self._end.value()
        cut = making_way(self._corridor, closure(self._corridor, start, end, ""))[1] if start < end else []
        soonest = ", the soonest that the plan can change" if start > self._start.value() else ""
        self._effect.setText(
            f"Nothing enters from {self._horizon.label(start)}{soonest}, once it is approved. "
            "Aircraft already inside fly out."
        )
        self._hold.setText(f"Also stop entries now, for the minutes before {self._horizon.label(start)}")
        self._cut_back.show_cut(cut, self._corridor, self._horizon)
