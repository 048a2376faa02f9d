"""The parts of the Replay side panel: its choices, its picture of the corridor, its alerts and the next lane changes."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QAction, QBrush, QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QCheckBox, QWidget

from console.drawing.theme import current_theme, faded
from console.state.notices import Notices
from console.state.observable import Observable, Variable, follow
from console.views.common.card import SaveButton
from console.views.common.fields import Choice
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import (
    action_button,
    button,
    column,
    form,
    holder,
    label,
    named,
    refill,
    row,
)
from engine.core.changes import LaneChange, lane_changes
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.sheet import Column, Sheet
from engine.core.states import Direction, State
from engine.operations.replay import aircraft_at

_ROLLING = "Rolling re-solve in every slot"
EXAMPLE_DAY, FROM_A_FILE = "The example's actual day", "From a file…"
_HEAD, _LEFT, _RIGHT = 18, 26, 66
_TITLE = "Next lane changes"
_COLUMNS = tuple(map(Column, ("At", "Due in", "Change")))
_MOST_CHANGES = 24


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


class ReplayIllustration(Panel):
    """Draws a corridor's lanes from the side, with made-up aircraft that illustrate a replay's counts."""

    def __init__(
        self,
        plan: Observable[CorridorPlan | None],
        demand: Observable[Demand | None],
        position: Observable[float | None],
    ) -> None:
        """Draw `plan` at `position`, in slots. `demand` is None outside a replay, and then no aircraft are drawn."""
        super().__init__()
        self.setAccessibleName("The corridor now")
        self._shown: tuple[CorridorPlan | None, Demand | None, float] = None, None, 0
        self.setFixedHeight(114)
        self.follow(self._show, plan, demand, position)

    def _show(self, plan: CorridorPlan | None, demand: Demand | None, position: float | None) -> None:
        self._shown = plan, demand, position or 0
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        (plan, demand, position), theme = self._shown, current_theme()
        if plan is None or not 0 <= position <= plan.schedule.slots:
            with QPainter(self) as painter:
                painter.setPen(QColor(theme.muted))
                text = "The time now is outside the plan on show." if plan else ""
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
            return
        position = min(position, plan.schedule.slots - 1e-6)
        aircraft = (
            aircraft_at(plan, demand, position) if demand and demand.slots == plan.schedule.slots else ()
        )
        corridor, width = plan.corridor, self.width() - _LEFT - _RIGHT
        height = min(24, (self.height() - _HEAD) / corridor.lanes)
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.muted))
            for end, side in zip(
                corridor.ends, (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight), strict=True
            ):
                name = painter.fontMetrics().elidedText(end, Qt.TextElideMode.ElideRight, width // 2 - 4)
                painter.drawText(QRectF(_LEFT, 0, width, _HEAD), side, name)
            for lane in range(1, corridor.lanes + 1):
                state, top = plan.schedule.state(lane, int(position)), _HEAD + (lane - 1) * height
                ground = faded(theme.blocks[state][0], 0.3) if state in theme.blocks else QColor(theme.field)
                painter.fillRect(track := QRectF(_LEFT, top, width, max(1, height - 2)), ground)
                if state is State.FLUSH:
                    painter.fillRect(track, QBrush(faded(theme.muted, 0.5), Qt.BrushStyle.BDiagPattern))
                if height >= painter.fontMetrics().height() - 2:
                    painter.drawText(
                        QRectF(0, top, _LEFT, height - 2), Qt.AlignmentFlag.AlignVCenter, f"L{lane}"
                    )
                    word = {State.FORWARD: "open ▶", State.REVERSE: "◀ open"}.get(state, state.value)
                    painter.drawText(
                        QRectF(track.right() + 6, top, _RIGHT, height - 2),
                        Qt.AlignmentFlag.AlignVCenter,
                        word,
                    )
            chevrons: dict[Direction, list[QLineF]] = defaultdict(list)
            size = min(4, height / 3)
            for lane, direction, share in aircraft:
                nose = QPointF(
                    _LEFT + width * (1 - share if direction is Direction.REVERSE else share),
                    _HEAD + (lane - 0.5) * height - 1,
                )
                chevrons[direction] += [
                    QLineF(nose, nose + QPointF(size if direction is Direction.REVERSE else -size, dy))
                    for dy in (-size, size)
                ]
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for direction, lines in chevrons.items():
                painter.setPen(QPen(QColor(theme.directions[direction]), 1.6))
                painter.drawLines(lines)


@dataclass(frozen=True)
class ReplayAlert:
    """An alert that is active at the replay's current time."""

    key: Hashable
    text: str
    is_rejection: bool


class ReplayAlerts(Panel):
    """Lists a replay's active alerts, each until the operator acknowledges it.

    `alerts` is None when no replay is running, which also clears the acknowledgements.
    """

    def __init__(self, alerts: Observable[tuple[ReplayAlert, ...] | None], replan: QAction) -> None:
        super().__init__()
        self._replan, self._acknowledged = replan, Variable(frozenset[Hashable]())
        self._boxes = holder(column(spacing=4))
        self.setLayout(column(self._boxes))
        follow(self, self._forget_between_replays, alerts.map(lambda each: each is not None))
        self.follow(self._show, alerts, self._acknowledged)

    def _forget_between_replays(self, is_replaying: bool) -> None:
        if not is_replaying:
            self._acknowledged.set(frozenset())

    def _show(self, alerts: tuple[ReplayAlert, ...] | None, acknowledged: frozenset[Hashable]) -> None:
        refill(self._boxes, (self._box(each) for each in alerts or () if each.key not in acknowledged))

    def _box(self, alert: ReplayAlert) -> QWidget:
        text = named(label(alert.text, "danger" if alert.is_rejection else "", wrap=True), "Replay alert")
        remedy = button("Re-plan", partial(self._act_on, alert), "small")
        remedy.setEnabled(self._replan.isEnabled())
        self._replan.enabledChanged.connect(remedy.setEnabled)
        choices = row(remedy, button("Acknowledge", partial(self._acknowledge, alert), "small"), None)
        return holder(column(text, choices, margin=6, spacing=4), "inset")

    def _act_on(self, alert: ReplayAlert) -> None:
        self._replan.trigger()
        self._acknowledge(alert)

    def _acknowledge(self, alert: ReplayAlert) -> None:
        self._acknowledged.set(self._acknowledged.value | {alert.key})


def _wait(minutes: int) -> str:
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02}"
    return f"{minutes} min" if minutes else "now"


class NextChanges(Panel):
    """A table of the lane changes that are still to come in a replay, with the time until each."""

    def __init__(
        self,
        plan: Observable[CorridorPlan | None],
        horizon: Observable[Horizon],
        now: Observable[float | None],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._table = SheetView(_TITLE, "No more lane changes.", wraps=True)
        self._table.setMinimumHeight(96)
        heading = row(label(_TITLE, "heading"), None, SaveButton(_TITLE, self._table, notices))
        self.setLayout(column(heading, (self._table, 1), spacing=3))
        self.follow(self._show, plan.map(lambda each: lane_changes(each) if each else []), horizon, now)

    def _show(self, changes: list[LaneChange], horizon: Horizon, now: float | None) -> None:
        position = now or 0
        rows = [
            (
                horizon.label(each.slot),
                _wait(math.ceil((each.slot - position) * horizon.slot_minutes - 1e-9)),
                f"L{each.lane} {each.action}",
            )
            for each in changes
            if each.slot >= position
        ]
        self._table.show_sheet(Sheet(_COLUMNS, rows[:_MOST_CHANGES]))
