"""The dialog that gives a medical flight the earliest time to enter a corridor, or offers to reserve it a lane."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from console.state.flights.medical import MedicalWish
from console.state.observable import Observable, follow
from console.views.common.dialog import Dialog
from console.views.common.fields import Choice, NumberBox, TextBox
from console.views.common.widgets import form, label, named
from engine.core.corridor import Corridor
from engine.core.states import Direction
from engine.operations.flights.medical import MedicalOffer

_OTHER_CHOICE = "A reserved lane keeps other traffic out, but must first be flushed, and needs an approval."


class MedicalDialog(Dialog):
    """Asks for a medical flight's corridor and direction, and shows the earliest entry that it can have.

    Each change emits `asked`, and the offer or refusal comes back in `answer`. For a flight that is already
    `listed`, the fields are filled in and locked.
    """

    asked = Signal(object)  # a MedicalWish, or None while the direction is not chosen
    taken = Signal()
    reserve_wanted = Signal(str, str)  # the corridor's id, and the flight's name if it has one

    def __init__(
        self,
        parent: QWidget,
        corridors: Sequence[Corridor],
        first: Corridor,
        answer: Observable[MedicalOffer | str | None],
        listed: MedicalWish | None = None,
    ) -> None:
        super().__init__(parent, "Medical flight", "Give it this entry")
        self._answer, self._listed = answer, listed
        self._corridor = Choice("Corridor", ((f"{each.title} ({each.id})", each) for each in corridors))
        self._corridor.show_value(first)
        self._direction, self._name = Choice("Direction"), TextBox("Flight", "its call sign, if known")
        self._minutes = NumberBox("Ready in", 0, 240, unit="min")
        self._entry = named(label(role="heading", wrap=True), "Next entry")
        self._cost = named(label(wrap=True), "Flight that makes way")
        self._cost.setMinimumHeight(2 * self.fontMetrics().height())
        self.add_button("Reserve a lane instead…", self._reserve)
        self._offer_directions()
        fields: list[QWidget] = [self._corridor] if corridors[1:] else []
        fields += [self._direction, self._name] if listed else [self._direction, self._name, self._minutes]
        if listed:
            self._direction.show_value(listed.direction)
            self._name.setText(listed.name)
            for field in fields:
                field.setEnabled(False)
        self.setMinimumWidth(500)
        self.present(form(*fields), self._entry, self._cost, label(_OTHER_CHOICE, "muted", wrap=True))
        self._corridor.committed.connect(self._offer_directions)
        for signal in (self._corridor.committed, self._direction.committed, self._name.textChanged):
            signal.connect(self.ask)
        self._minutes.valueChanged.connect(self.ask)
        follow(self, self._show_answer, answer)
        self._direction.setFocus()

    def ask(self) -> None:
        direction, corridor = self._direction.chosen, self._corridor.chosen
        wish = (
            None
            if direction is None
            else MedicalWish(corridor, direction, self._name.text(), self._minutes.value())
        )
        self.complain("")
        self.asked.emit(self._listed or wish)
        self._show_answer(self._answer.value)

    def accept(self) -> None:
        """Emit `taken` to book the entry time shown. The dialog stays open, because the booking can still fail."""
        self.taken.emit()

    def show_overtaken(self) -> None:
        self.complain("That entry had just gone, so nothing was given. This is a fresh offer.")

    def _offer_directions(self) -> None:
        # Neither direction is preselected, so that the operator has to choose.
        directions = ((self._corridor.chosen.describe(each.state), each) for each in Direction)
        self._direction.offer([("Choose…", None), *directions])
        self._direction.show_value(None)

    def _show_answer(self, answer: MedicalOffer | str | None) -> None:
        if isinstance(answer, MedicalOffer):
            heading, detail = f"Next entry: {answer.gain}", answer.cost
        elif answer:
            heading, detail = "No entry can be offered", answer
        else:
            is_asked = self._direction.chosen is not None
            heading, detail = "Finding the next entry…" if is_asked else "Which way does it fly?", ""
        self._entry.setText(heading)
        self._cost.setText(detail)
        self.confirm.setEnabled(isinstance(answer, MedicalOffer))

    def _reserve(self) -> None:
        corridor, name = self._corridor.chosen, self._name.text().strip()
        self.reject()
        self.reserve_wanted.emit(corridor.id, name)
