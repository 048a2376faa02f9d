"""Above the timeline: the policy and what it is for, what a drag draws, and the urgent commands."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QToolButton, QWidget

from console.state.intents import Edit
from console.state.watched import Watched
from console.views.common.fields import Choice
from console.views.common.panel import Panel
from console.views.common.widgets import Line, button, column, label, labelled, literal, named, row, tip
from engine.core.corridor import describe_state
from engine.core.policy import Policy
from engine.core.states import OVERRIDE_STATES, State

_LONGEST_NAME = 14


class Toolbar(Panel):
    tool_chosen = Signal(object)

    def __init__(
        self,
        policy: Watched[Policy],
        ends: Watched[tuple[str, str]],
        refusals: Watched[int],
        *buttons: QWidget,
    ) -> None:
        super().__init__()
        self._policy = Choice("Policy", ((each.label, each) for each in Policy))
        self._policy.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        for index, each in enumerate(Policy):
            self._policy.setItemData(index, tip(each.purpose), Qt.ItemDataRole.ToolTipRole)
        self._purpose, self._other = (
            named(Line("muted"), "What the policy is for"),
            button("", self._switch, "small"),
        )
        self._tools = QButtonGroup(self)
        for index, state in enumerate(OVERRIDE_STATES):
            tool = named(QToolButton(), f"Draw {state}")
            tool.setCheckable(True)
            tool.setChecked(state is State.RESERVED)
            self._tools.addButton(tool, index)
        draw = row(label("Draw", "muted"), *self._tools.buttons(), spacing=3)
        self.setLayout(
            column(
                row(labelled(self._policy), None, draw, None, *buttons),
                row((self._purpose, 1), self._other),
                spacing=3,
            )
        )
        self._policy.committed.connect(lambda: self._use(self._policy.chosen))
        self._tools.idClicked.connect(lambda index: self.tool_chosen.emit(OVERRIDE_STATES[index]))
        self.follow(self._show_policy, policy, refusals)
        self.follow(self._name_tools, ends)

    @property
    def _alternative(self) -> Policy:
        return Policy.DYNAMIC if self._policy.chosen is Policy.ROBUST else Policy.ROBUST

    def _show_policy(self, policy: Policy, refusals: int) -> None:
        self._policy.show_value(policy)
        self._purpose.show_text(policy.purpose)
        self._other.setText(
            "Use the exact plan" if self._alternative is Policy.DYNAMIC else "Use the robust plan"
        )
        self._other.setToolTip(tip(self._alternative.purpose))

    def _name_tools(self, ends: tuple[str, str]) -> None:
        for tool, state in zip(self._tools.buttons(), OVERRIDE_STATES, strict=True):
            name = describe_state(state, ends)
            tool.setText(state.capitalize() if name == state or len(name) > _LONGEST_NAME else literal(name))
            tool.setToolTip(tip(f"A drag along a lane holds it {name}"))

    def _switch(self) -> None:
        self._use(self._alternative)

    def _use(self, policy: Policy) -> None:
        self.edited.emit(Edit.of_setup(f"Use the {policy} policy", policy=policy))
