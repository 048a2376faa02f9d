"""Lays out the Operate view, and brings forward the side panel that wants attention."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from console.state.watched import Watched
from console.views.common.panel import Lazy, Panel
from console.views.common.widgets import column, holder, scrolled, splitter, tabs
from console.views.operate.board import TimelineBoard
from console.views.operate.overrides_panel import OverridesPanel
from engine.operations.shift import Clock

_OVERRIDES, _SHIFT = 0, 2


class OperateView(Panel):
    """`later_panels` are built when first shown: Rules, the shift, and Settings."""

    def __init__(
        self,
        headline: QWidget,
        toolbar: QWidget,
        board: TimelineBoard,
        transport: QWidget,
        overrides: OverridesPanel,
        later_panels: dict[str, Callable[[], QWidget]],
        note: QWidget,
        clock: Watched[Clock],
        alert_count: Watched[int],
        has_conflict: Watched[bool],
    ) -> None:
        super().__init__()
        self.board, self._overrides = board, overrides
        later = {title: Lazy(build) for title, build in later_panels.items()}
        self._side = tabs("Side panels", {"Overrides": scrolled(overrides), **later})
        self._side.setMinimumWidth(min(330, 22 * self.fontMetrics().height()))
        card = holder(column(toolbar, (board, 1), transport, margin=8, spacing=4), "card")
        left, right = (
            holder(column(headline, (card, 1))),
            holder(column((self._side, 1), note, spacing=0), "card"),
        )
        halves = splitter("operate", Qt.Orientation.Horizontal, left, right)
        halves.setStretchFactor(0, 1)
        halves.setSizes([4000, self._side.minimumWidth()])
        self.setLayout(column(halves, margin=6))
        self.follow(self._show_clock, clock)
        self.follow(self._name_shift_panel, clock, alert_count)
        self.follow(self._show_conflict, has_conflict)

    def begin_new_override(self) -> None:
        self._side.setCurrentIndex(_OVERRIDES)
        self._overrides.begin_new()

    def _show_clock(self, clock: Clock) -> None:
        if clock is not Clock.NONE:
            self._side.setCurrentIndex(_SHIFT)

    def _name_shift_panel(self, clock: Clock, alerts: int) -> None:
        off_the_clock = "Alerts" if alerts else "Replay"
        name = {Clock.LIVE: "Live", Clock.REPLAY: "Replay"}.get(clock, off_the_clock)
        self._side.setTabText(_SHIFT, f"{name} ({alerts})" if alerts else name)

    def _show_conflict(self, has_conflict: bool) -> None:
        if has_conflict:
            self._side.setCurrentIndex(_OVERRIDES)
