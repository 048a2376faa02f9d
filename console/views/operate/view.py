"""Assembles the Operate view."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QToolButton

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.common.card import SaveButton
from console.views.common.fields import Choice
from console.views.common.panel import Lazy
from console.views.common.view import View
from console.views.common.widgets import (
    action_button,
    column,
    holder,
    label,
    labelled,
    literal,
    named,
    row,
    scrolled,
    splitter,
    tabs,
    tip,
)
from console.views.operate.board import TimelineBoard
from console.views.operate.headline import Headline
from console.views.operate.overrides_panel import OverridesPanel
from console.views.operate.settings_panel import SettingsPanel
from console.views.operate.shift_panel import ShiftPanel
from console.views.operate.transport import Transport
from engine.core.policy import Policy
from engine.core.states import OVERRIDE_STATES

_OVERRIDES, _REPLAY = 0, 1


class OperateView(View):
    def __init__(self, app_state: ConsoleState, commands: Commands) -> None:
        super().__init__(app_state)
        self.board, self._overrides = TimelineBoard(app_state), OverridesPanel(app_state)
        self._policy = Choice("Policy", ((policy.label, policy) for policy in Policy))
        self._policy.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._tools = QButtonGroup(self)
        for index, state in enumerate(OVERRIDE_STATES):
            tool = named(QToolButton(), f"Draw {state}")
            tool.setCheckable(True)
            tool.setChecked(state is self.board.timeline.tool)
            self._tools.addButton(tool, index)
        self._side = tabs(
            "Side panels",
            {
                "Overrides": scrolled(self._overrides),
                "Replay": Lazy(lambda: scrolled(ShiftPanel(app_state, commands))),
                "Settings": Lazy(lambda: scrolled(SettingsPanel(app_state))),
            },
        )
        self._side.setMinimumWidth(min(320, 21 * self.fontMetrics().height()))
        tools = row(
            labelled(self._policy),
            None,
            row(label("Draw", "muted"), *self._tools.buttons(), spacing=3),
            None,
            *map(action_button, (commands.reserve, commands.close_corridor, commands.fit)),
            SaveButton("Timeline and plots", self.board, app_state.notices),
        )
        card = holder(column(tools, (self.board, 1), Transport(app_state, commands), margin=8), "card")
        left, right = holder(column(Headline(app_state), (card, 1))), holder(column(self._side), "card")
        halves = splitter("operate", Qt.Orientation.Horizontal, left, right)
        halves.setStretchFactor(0, 1)
        halves.setSizes([4000, self._side.minimumWidth()])
        self.setLayout(column(halves, margin=6))
        self._connect(commands)

    def _connect(self, commands: Commands) -> None:
        axis = self.board.axis
        self._policy.committed.connect(self._set_policy)
        self._tools.idClicked.connect(self._set_tool)
        self.board.addActions([commands.play, commands.step_back, commands.step_on])
        for action, effect in (
            (commands.zoom_in, partial(axis.zoom, 1.5)),
            (commands.zoom_out, partial(axis.zoom, 1 / 1.5)),
            (commands.pan_left, partial(axis.pan, -0.25)),
            (commands.pan_right, partial(axis.pan, 0.25)),
            (commands.fit, axis.fit),
            (commands.new_override, self._new_override),
            (commands.focus_timeline, self.board.timeline.setFocus),
        ):
            action.triggered.connect(lambda _=False, effect=effect: effect())

    def refresh(self) -> None:
        document = self.app_state.document
        self._policy.show_value(document.setup.policy)
        if self.is_new("ends", document.setup.corridor.ends):
            for tool, state in zip(self._tools.buttons(), OVERRIDE_STATES, strict=True):
                name = document.setup.corridor.describe(state)
                short = name if len(name) <= 14 else state.value
                tool.setText(literal(short.capitalize() if short == state else short))
                tool.setToolTip(tip(f"A drag along a lane holds it {name}"))
        if self.is_new("replay", self.app_state.playback.active) and self.app_state.playback.active:
            self._side.setCurrentIndex(_REPLAY)
        alerts = len(self.app_state.playback.alerts)
        if self.is_new("alerts", alerts):
            self._side.setTabText(_REPLAY, f"Replay ({alerts})" if alerts else "Replay")
        clashing = bool(document.outcome and document.outcome.conflicts)
        if not document.pending and self.is_new("conflict", clashing) and clashing:
            self._side.setCurrentIndex(_OVERRIDES)

    def _set_policy(self) -> None:
        self.app_state.editor.change_setup(
            f"Use the {self._policy.chosen} policy", policy=self._policy.chosen
        )

    def _set_tool(self, index: int) -> None:
        self.board.timeline.tool = OVERRIDE_STATES[index]

    def _new_override(self) -> None:
        self._side.setCurrentIndex(_OVERRIDES)
        self._overrides.begin_new()
