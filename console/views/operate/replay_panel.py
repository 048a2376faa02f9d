"""What is on show and what it is replayed against, and how readily a re-plan leaves the approved plan."""

from dataclasses import dataclass

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox

from console.state.intents import Edit
from console.state.watched import Watched
from console.views.common.fields import Choice
from console.views.common.panel import Panel
from console.views.common.widgets import action_button, column, form, holder, row, tip
from engine.operations.steadiness import STEADINESS
from engine.scenario.edits import with_departure_cost

_ROLLING = "Rolling re-solve in every slot"
EXAMPLE_DAY, FROM_A_FILE = "The example's actual day", "From a file…"


@dataclass(frozen=True)
class ReplayChoices:
    is_live: bool
    latest_revision: int
    visited: int | None
    offers_example_day: bool
    actual: str | None
    rolling: bool
    rolling_since: str
    departure_cost: float


class ReplayPanel(Panel):
    revision_chosen = Signal(object)  # a number, or None for the draft
    demand_chosen = Signal(object)  # a name, or None for the plan's own
    rolling_chosen = Signal(bool)

    def __init__(self, choices: Watched[ReplayChoices], replan: QAction, report: QAction) -> None:
        super().__init__()
        self._choices = choices
        self._plan, self._demand, self._steadiness = (
            Choice("Plan"),
            Choice("Actual demand"),
            Choice("Re-planning"),
        )
        self._rolling = QCheckBox(_ROLLING)
        self._form = form(self._plan, self._demand, self._steadiness)
        self._report = action_button(report)
        self._replay_only = holder(
            column(self._rolling, row(action_button(replan), self._report, None), spacing=5)
        )
        self.setLayout(column(self._form, self._replay_only, spacing=5))
        self._plan.committed.connect(lambda: self.revision_chosen.emit(self._plan.chosen))
        self._demand.committed.connect(self._choose_demand)
        self._rolling.clicked.connect(self.rolling_chosen)
        self._steadiness.committed.connect(self._choose_steadiness)
        self.follow(self._show, choices)

    def _show(self, choices: ReplayChoices) -> None:
        revisions = ((f"Revision {number}", number) for number in range(choices.latest_revision, 0, -1))
        self._plan.offer([("The draft", None), *revisions])
        self._plan.show_value(choices.visited)
        names = dict.fromkeys(
            filter(None, (choices.offers_example_day and EXAMPLE_DAY, choices.actual, FROM_A_FILE))
        )
        self._demand.offer([("The plan's own", None), *((str(name), name) for name in names)])
        self._demand.show_value(choices.actual)
        for choice in (self._plan, self._demand):  # while live, History shows a revision
            self._form.setRowVisible(choice, not choices.is_live)
        self._replay_only.setVisible(not choices.is_live)
        self._rolling.setChecked(choices.rolling)
        self._rolling.setText(
            f"Rolling re-solve from {choices.rolling_since}" if choices.rolling_since else _ROLLING
        )
        cost = choices.departure_cost
        steps = {step.cost: step.label for step in STEADINESS}
        steps.setdefault(cost, f"As in the file ({cost:g})")
        self._steadiness.offer((name, each) for each, name in steps.items())
        self._steadiness.show_value(cost)
        self._steadiness.setToolTip(tip("\n".join(f"{step.label}: {step.hint}" for step in STEADINESS)))

    def _choose_demand(self) -> None:
        self.demand_chosen.emit(self._demand.chosen)
        self._show(self._choices.value)  # a file may yet be refused

    def _choose_steadiness(self) -> None:
        cost = self._steadiness.chosen
        label = f"Re-planning: {self._steadiness.currentText().lower()}"
        self.edited.emit(Edit(label, lambda scenario, _: with_departure_cost(scenario, cost)))
