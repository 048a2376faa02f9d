"""Lays out the Operate page, and brings forward the side panel that wants attention."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable, Variable
from console.views.common.panel import Lazy, Panel
from console.views.common.widgets import column, holder, scrolled, splitter, tabs
from console.views.operate.board import TimelineBoard
from console.views.operate.overrides_panel import OverridesPanel
from engine.operations.situation import Clock

_OVERRIDES, _REPLAY = 0, 2


class OperateView(Panel):
    """The Operate page: the headline figures, the timeline and the side panels.

    Each of `later_panels` is built when it is first shown. Going live sets `shows_tools` to False, which hides the
    side panels until the operator asks for them.
    """

    def __init__(
        self,
        headline: QWidget,
        toolbar: QWidget,
        board: TimelineBoard,
        transport: QWidget,
        overrides: OverridesPanel,
        later_panels: dict[str, Callable[[], QWidget]],
        note: QWidget,
        clock: Observable[Clock],
        shows_tools: Variable[bool],
        has_conflict: Observable[bool],
    ) -> None:
        super().__init__()
        self.board, self._overrides, self._shows_tools = board, overrides, shows_tools
        later = {title: Lazy(build) for title, build in later_panels.items()}
        self._side = tabs("Side panels", {"Overrides": scrolled(overrides), **later})
        self._side.setMinimumWidth(min(330, 22 * self.fontMetrics().height()))
        card = holder(column(toolbar, (board, 1), transport, margin=8, spacing=4), "card")
        left = holder(column(headline, (card, 1)))
        right = holder(column((self._side, 1), note, spacing=0), "card")
        halves = splitter("operate", Qt.Orientation.Horizontal, left, right)
        halves.setStretchFactor(0, 1)
        halves.setSizes([4000, self._side.minimumWidth()])
        self.setLayout(column(halves, margin=6))
        self.follow(self._show_clock, clock)
        self.follow(self._show_conflict, has_conflict)
        self.follow(right.setVisible, shows_tools)

    def begin_new_override(self) -> None:
        self._bring_forward(_OVERRIDES)
        self._overrides.begin_new()

    def _bring_forward(self, panel: int) -> None:
        self._side.setCurrentIndex(panel)
        self._shows_tools.set(True)

    def _show_clock(self, clock: Clock) -> None:
        is_live = clock is Clock.LIVE
        if clock is not Clock.NONE:
            self._side.setCurrentIndex(_OVERRIDES if is_live else _REPLAY)
        self._side.setTabVisible(_REPLAY, not is_live)
        self._shows_tools.set(not is_live)

    def _show_conflict(self, has_conflict: bool) -> None:
        if has_conflict:
            self._bring_forward(_OVERRIDES)
