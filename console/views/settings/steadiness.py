"""The choice of how readily a re-plan leaves the approved plan."""

from console.state.intents import Edit
from console.state.observable import Observable
from console.views.common.fields import Choice
from console.views.common.panel import Panel
from console.views.common.widgets import form, tip
from engine.operations.outlook.advice import STEADINESS
from engine.scenario.edits import with_departure_cost


class SteadinessForm(Panel):
    """A drop-down of named levels for the departure cost, a re-plan's penalty for differing from the approved plan."""

    def __init__(self, departure_cost: Observable[float]) -> None:
        super().__init__()
        self._choice = Choice("Re-planning")
        self.setLayout(form(self._choice))
        self._choice.committed.connect(self._choose)
        self.follow(self._show, departure_cost)

    def _show(self, cost: float) -> None:
        steps = {step.cost: step.label for step in STEADINESS}
        steps.setdefault(cost, f"As in the file ({cost:g})")
        self._choice.offer((name, each) for each, name in steps.items())
        self._choice.show_value(cost)
        self._choice.setToolTip(tip("\n".join(f"{step.label}: {step.hint}" for step in STEADINESS)))

    def _choose(self) -> None:
        cost, label = self._choice.chosen, f"Re-planning: {self._choice.currentText().lower()}"
        self.edited.emit(Edit(label, lambda scenario, _: with_departure_cost(scenario, cost)))
