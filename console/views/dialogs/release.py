"""The dialog that releases holds, or some of their lanes."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from console.views.common.dialog import Dialog
from console.views.common.long_names import breakable, shortened
from console.views.common.widgets import column, holder, label, literal, named, scrolled
from engine.operations.record.standing import ReleaseChoice, StandingHold
from engine.operations.shift.wording import ShiftClock

_MOST_ACROSS = 8
_INDENT = 20
_NONE_CHOSEN = "Tick the holds to release. A lane follows its plan at once, when no hold is left on it."


class ReleaseDialog(Dialog):
    """Lists each standing hold with who gave it, when and why. None is chosen in advance, and Enter releases nothing.

    `foresee` returns two sentences about the ticked holds: what would open, and any danger in that.
    """

    chosen = Signal(object)  # a ReleaseChoice; once for each that is ticked

    def __init__(
        self,
        parent: QWidget,
        holds: Sequence[StandingHold],
        names: Mapping[str, str],
        time: ShiftClock,
        foresee: Callable[[list[ReleaseChoice]], tuple[str, str]],
    ) -> None:
        super().__init__(parent, "Release holds")
        self.setMinimumWidth(520)
        self.confirm.setText("Cancel")
        self._release_button = self.add_button("&Release", self._release)
        self._foresee = foresee
        self._rows = [_HoldRow(each, names, time) for each in holds]
        self._effect = named(label(wrap=True), "Effect")
        self._caution = named(label(role="danger", wrap=True), "Still inside")
        for each in self._rows:
            each.changed.connect(self.show_effect)
        listed = scrolled(content := holder(column(*self._rows, None, spacing=12)))
        listed.setMinimumSize(content.minimumSizeHint().width() + 20, min(400, content.sizeHint().height()))
        self._effect.setMinimumHeight(3 * self.fontMetrics().lineSpacing())  # so that the buttons stay still
        self.present((listed, 1), self._effect, self._caution)
        self.show_effect()

    def _release(self) -> None:
        for choice in self._choices():
            self.chosen.emit(choice)
        self.close()

    def _choices(self) -> list[ReleaseChoice]:
        return [choice for each in self._rows for choice in each.choices()]

    def show_effect(self) -> None:
        """Say what the ticked holds would open. Call this again whenever the holds or the plans change."""
        choices = self._choices()
        effect, caution = self._foresee(choices) if choices else (_NONE_CHOSEN, "")
        self._effect.setText(breakable(effect))
        self._caution.setText(breakable(caution))
        self._caution.setVisible(bool(caution))
        self._release_button.setEnabled(bool(choices))


class _HoldRow(QWidget):
    """One hold in the list: a box for the whole hold, its story, and a box for each lane if it closes several."""

    changed = Signal()

    def __init__(self, hold: StandingHold, names: Mapping[str, str], time: ShiftClock) -> None:
        super().__init__()
        has_several = sum(map(len, hold.lanes.values())) > 1
        title = (
            f"Hold {hold.number}"
            if has_several
            else f"Hold {hold.number}: {shortened(hold.where(names), 60)}"
        )
        self._number, self._whole = hold.number, named(QCheckBox(literal(title)), f"Hold {hold.number}")
        self._whole.clicked.connect(self._tick_all)
        self._lanes: dict[tuple[str, int], QCheckBox] = {}
        grid = QGridLayout()
        grid.setHorizontalSpacing(16)
        grid.setColumnStretch(_MOST_ACROSS + 1, 1)
        for key, lanes in hold.lanes.items() if has_several else ():
            top, name = grid.rowCount(), names.get(key, key)
            grid.addWidget(label(shortened(name, 28)), top, 0)
            for place, lane in enumerate(lanes):
                box = self._lanes[key, lane] = named(
                    QCheckBox(f"L{lane}"), f"Hold {hold.number} on {name} L{lane}"
                )
                box.clicked.connect(self._tick_one)
                grid.addWidget(box, top + place // _MOST_ACROSS, 1 + place % _MOST_ACROSS)
        details = column(label(breakable(f"Held {hold.story(time)}"), wrap=True), grid, spacing=2)
        details.setContentsMargins(_INDENT, 0, 0, 0)
        self.setLayout(column(self._whole, details, spacing=2))

    def choices(self) -> list[ReleaseChoice]:
        if self._whole.isChecked():
            return [ReleaseChoice(self._number)]
        ticked: dict[str, list[int]] = {}
        for key, lane in (place for place, box in self._lanes.items() if box.isChecked()):
            ticked.setdefault(key, []).append(lane)
        return [ReleaseChoice(self._number, key, lanes) for key, lanes in ticked.items()]

    def _tick_all(self, is_ticked: bool) -> None:
        for box in self._lanes.values():
            box.setChecked(is_ticked)
        self.changed.emit()

    def _tick_one(self) -> None:
        self._whole.setChecked(all(box.isChecked() for box in self._lanes.values()))
        self.changed.emit()
