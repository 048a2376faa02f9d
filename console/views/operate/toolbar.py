"""The two rows of controls above the timeline: the drawing tools with the urgent commands, and the policy."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QStackedWidget, QToolButton, QWidget

from console.state.intents import Edit
from console.state.observable import Observable, Variable
from console.views.common.fields import Choice
from console.views.common.panel import Panel
from console.views.common.widgets import Line, button, column, label, labelled, literal, named, row, tip
from engine.core.corridor import describe_state
from engine.core.policy import Policy
from engine.core.states import OVERRIDE_STATES, State

_LONGEST_NAME = 14


class PolicyBar(Panel):
    """A drop-down for the planning policy, with a line that explains the chosen one."""

    def __init__(self, policy: Observable[Policy], *buttons: QWidget) -> None:
        super().__init__()
        self._policy = Choice("Policy", ((each.label, each) for each in Policy))
        self._policy.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        for index, each in enumerate(Policy):
            self._policy.setItemData(index, tip(each.purpose), Qt.ItemDataRole.ToolTipRole)
        self._purpose, self._other = (
            named(Line("muted"), "What the policy is for"),
            button("", self._switch, "small"),
        )
        self.setLayout(row(labelled(self._policy), (self._purpose, 1), self._other, *buttons))
        self._policy.committed.connect(lambda: self._use(self._policy.chosen))
        self.follow(self._show, policy)

    @property
    def _alternative(self) -> Policy:
        return Policy.DYNAMIC if self._policy.chosen is Policy.ROBUST else Policy.ROBUST

    def _show(self, policy: Policy) -> None:
        self._policy.show_value(policy)
        self._purpose.show_text(policy.purpose)
        self._other.setText(
            "Use the exact plan" if self._alternative is Policy.DYNAMIC else "Use the robust plan"
        )
        self._other.setToolTip(tip(self._alternative.purpose))

    def _switch(self) -> None:
        self._use(self._alternative)

    def _use(self, policy: Policy) -> None:
        self.edited.emit(Edit.of_setup(f"Use the {policy} policy", policy=policy))


class Toolbar(Panel):
    """The toolbar above the timeline: buttons that choose the lane state to draw, then the `commands` widgets.

    A second row shows the `policy` widget while `shows_tools` is true, and otherwise the `note` widget.
    """

    tool_chosen = Signal(object)  # the State that a drag draws

    def __init__(
        self,
        ends: Observable[tuple[str, str]],
        is_live: Observable[bool],
        shows_tools: Variable[bool],
        commands: Sequence[QWidget],
        policy: QWidget,
        note: QWidget,
    ) -> None:
        super().__init__()
        self._tools = QButtonGroup(self)
        for index, state in enumerate(OVERRIDE_STATES):
            tool = named(QToolButton(), f"Draw {state}")
            tool.setCheckable(True)
            tool.setChecked(state is State.RESERVED)
            self._tools.addButton(tool, index)
        self._fold, self._second_row = QToolButton(), QStackedWidget()
        self._fold.setText("Planning tools")
        self._fold.setToolTip(tip("Show the policy, and the panels for overrides, rules and settings"))
        self._fold.setCheckable(True)
        for each in (note, policy):
            self._second_row.addWidget(each)
        draw = row(label("Draw", "muted"), *self._tools.buttons(), spacing=3)
        self.setLayout(column(row(draw, None, *commands, self._fold), self._second_row, spacing=3))
        self._tools.idClicked.connect(lambda index: self.tool_chosen.emit(OVERRIDE_STATES[index]))
        self._fold.clicked.connect(shows_tools.set)
        self.follow(self._name_tools, ends)
        self.follow(self._fold.setVisible, is_live)
        self.follow(self._show_tools, shows_tools)

    def _show_tools(self, shown: bool) -> None:
        self._fold.setChecked(shown)
        self._second_row.setCurrentIndex(int(shown))

    def _name_tools(self, ends: tuple[str, str]) -> None:
        for tool, state in zip(self._tools.buttons(), OVERRIDE_STATES, strict=True):
            name = describe_state(state, ends)
            tool.setText(state.capitalize() if name == state or len(name) > _LONGEST_NAME else literal(name))
            tool.setToolTip(tip(f"A drag along a lane sets it {name}"))
