"""The choices that set a replay up."""

from dataclasses import dataclass

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QWidget

from console.state.observable import Observable
from console.views.common.fields import Choice
from console.views.common.panel import Panel
from console.views.common.widgets import action_button, column, form, row

_ROLLING = "Rolling re-solve in every slot"
EXAMPLE_DAY, FROM_A_FILE = "The example's actual day", "From a file…"


@dataclass(frozen=True)
class ReplayChoices:
    """The options that the replay panel offers for the plan and the demand, and its current selections."""

    latest_revision: int
    visited: int | None
    offers_example_day: bool
    actual: str | None
    rolling: bool
    rolling_since: str


class ReplayPanel(Panel):
    """The form that chooses which plan to replay, against which demand, and whether to re-solve in every slot."""

    revision_chosen = Signal(object)  # a number, or None for the draft
    demand_chosen = Signal(object)  # a name, or None for the plan's own
    rolling_chosen = Signal(bool)

    def __init__(
        self, choices: Observable[ReplayChoices], steadiness: QWidget, replan: QAction, report: QAction
    ) -> None:
        super().__init__()
        self._choices = choices
        self._plan, self._demand, self._rolling = Choice("Plan"), Choice("Actual demand"), QCheckBox(_ROLLING)
        buttons = row(action_button(replan), action_button(report), None)
        self.setLayout(column(form(self._plan, self._demand), steadiness, self._rolling, buttons, spacing=5))
        self._plan.committed.connect(lambda: self.revision_chosen.emit(self._plan.chosen))
        self._demand.committed.connect(self._choose_demand)
        self._rolling.clicked.connect(self.rolling_chosen)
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
        self._rolling.setChecked(choices.rolling)
        self._rolling.setText(
            f"Rolling re-solve from {choices.rolling_since}" if choices.rolling_since else _ROLLING
        )

    def _choose_demand(self) -> None:
        self.demand_chosen.emit(self._demand.chosen)
        self._show(self._choices.value)  # a file may yet be refused
