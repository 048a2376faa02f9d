"""The banner at the top of the window."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel

from console.state.editing.status import Status
from console.state.observable import Observable
from console.views.common.fields import Choice
from console.views.common.panel import Panel
from console.views.common.widgets import Line, action_button, button, label, named, row, set_role
from engine.operations.situation import Clock
from engine.scenario.model import Scenario

_WIDEST_NAME = 22  # in letters; a longer one is elided


def _chip(name: str) -> QLabel:
    chip = named(label(), name)
    chip.setProperty("chip", True)
    chip.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return chip


def _corridor_names(scenario: Scenario) -> list[str]:
    corridors = [setup.corridor for setup in scenario.setups]
    distinct = len({each.title for each in corridors}) == len(corridors)
    return [each.title if distinct else each.id for each in corridors]


def _day_title(scenario: Scenario) -> str:
    title = scenario.horizon.title()
    return f"{title} · synthetic demand" if scenario.synthetic else title


class Banner(Panel):
    """The window's top row: the corridor picker, the plan's status, the live or replay badge, Approve and Export."""

    corridor_chosen = Signal(int)
    cancelled = Signal()
    retried = Signal()
    draft_wanted = Signal()

    def __init__(
        self,
        scenario: Observable[Scenario],
        index: Observable[int],
        status: Observable[Status],
        clock: Observable[Clock],
        in_force: Observable[str],
        stale: Observable[str],
        approve: QAction,
        export: QAction,
    ) -> None:
        super().__init__()
        self._corridor, self._day = Choice("Corridor"), label()
        self._clock, self._stale, self._standing = _chip("Clock"), _chip("Feed"), _chip("Status")
        self._standing.setMinimumWidth(self.fontMetrics().horizontalAdvance("APPROVED") * 3 // 2)
        set_role(self._stale, "STALE")
        self._in_force, self._detail = (
            named(label(role="heading"), "In force"),
            named(Line(), "Status detail"),
        )
        self._cancel, self._retry = (
            button("Cancel solve", self.cancelled.emit),
            button("Solve again", self.retried.emit),
        )
        self._back = button("Back to the draft", self.draft_wanted.emit)
        running = (self._clock, self._in_force, self._stale)
        buttons = (
            self._cancel,
            self._retry,
            self._back,
            action_button(approve, "primary"),
            action_button(export),
        )
        layout = row(
            self._corridor, self._day, *running, self._standing, (self._detail, 1), *buttons, spacing=10
        )
        layout.setContentsMargins(8, 6, 8, 0)
        self.setLayout(layout)
        self._corridor.committed.connect(self._choose)
        self.follow(self._show_corridors, scenario.map(_corridor_names), index)
        self.follow(self._day.setText, scenario.map(_day_title))
        self.follow(self._show_status, status)
        self.follow(self._show_clock, clock, in_force, stale)

    def _show_corridors(self, names: list[str], index: int) -> None:
        self._corridor.setMinimumContentsLength(min(max(9, *map(len, names)), _WIDEST_NAME))
        self._corridor.offer((name, i) for i, name in enumerate(names))
        self._corridor.show_value(index)

    def _show_status(self, status: Status) -> None:
        self._standing.setText(status.standing)
        set_role(self._standing, status.standing.value)
        self._detail.show_text(status.detail)
        set_role(self._detail, "danger" if status.alarming else "")
        self._cancel.setVisible(status.can_cancel)
        self._retry.setVisible(status.can_retry)
        self._back.setVisible(status.is_visit)

    def _show_clock(self, clock: Clock, in_force: str, stale: str) -> None:
        set_role(self._clock, clock.value)
        for widget, text in ((self._clock, clock.value), (self._in_force, in_force), (self._stale, stale)):
            widget.setText(text)
            widget.setVisible(bool(text))

    def _choose(self) -> None:
        self.corridor_chosen.emit(self._corridor.chosen)
