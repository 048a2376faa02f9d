"""The timeline, its strip of service promises and restrictions, and the two capacity plots, on one time axis."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from console.drawing.scale import GUTTER
from console.drawing.scene import Scene
from console.drawing.theme import Theme, current_theme, faded
from console.state.observable import Observable
from console.views.common.capacity_plot import CapacityPlot, Curves
from console.views.common.chart import Legend
from console.views.common.panel import Panel
from console.views.common.time_axis import AxisLink, Ruler, TimeAxis
from console.views.common.widgets import Picture, column, holder, scrolled, splitter
from console.views.operate.timeline import Timeline
from engine.core.changes import describe_promise, describe_restriction
from engine.core.corridor import Override
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.states import Direction
from engine.planning.overrides.gaps import service_gaps

_MOST_ROWS = 4


@dataclass(frozen=True)
class _Bar:
    row: int
    start: int
    end: int
    text: str
    kind: str  # "promise", "restriction" or "gap"


def _bars(plan: CorridorPlan) -> list[_Bar]:
    """Return the timeline bars for a plan's service promises, throughput restrictions and service gaps.

    Bars that overlap in time go on different rows. A gap, where a promise is not met, goes on the promise's own row.
    """
    corridor, horizon, bars = plan.corridor, plan.problem.horizon, list[_Bar]()

    def place(start: int, end: int, text: str, kind: str) -> int:
        taken = {bar.row for bar in bars if bar.start < end and start < bar.end}
        row = min(set(range(_MOST_ROWS)) - taken, default=_MOST_ROWS - 1)
        bars.append(_Bar(row, start, end, text, kind))
        return row

    gaps = service_gaps(plan) if plan.metrics.service_gaps else []
    for promise in corridor.service:
        row = place(promise.start, promise.end, describe_promise(promise, corridor, horizon), "promise")
        for gap in gaps:
            start, end = max(gap.start, promise.start), min(gap.end, promise.end)
            if start < end and promise.direction in (gap.direction, None):
                bars.append(_Bar(row, start, end, gap.message, "gap"))
    for restriction in corridor.restrictions:
        place(restriction.start, restriction.end, describe_restriction(restriction, horizon), "restriction")
    return bars


class RulesStrip(Picture):
    """Draws a plan's promises of service and restrictions as bars above the lanes, and hides if there are none."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(accessibleName="Rules on the timeline")
        self._link, self.bars = AxisLink(axis, self), list[_Bar]()
        self.hide()

    def show_plan(self, plan: CorridorPlan | None) -> None:
        if (bars := _bars(plan) if plan else []) == self.bars:
            return
        self.bars = bars
        self.setVisible(bool(self.bars))
        self.setFixedHeight(max((bar.row + 1 for bar in self.bars), default=0) * self._row_height + 1)
        self.update()

    @property
    def _row_height(self) -> int:
        return self.fontMetrics().height() + 3

    def describe(self, point: QPointF) -> str:
        return "\n".join(bar.text for bar in self.bars if self._box(bar).contains(point))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            for bar in self.bars:
                box = self._box(bar)
                if bar.kind == "gap":
                    painter.fillRect(box.adjusted(0, box.height() - 4, 0, 0), QColor(theme.directions[1]))
                elif box.width() > 0:
                    painter.fillRect(
                        box, faded(theme.accent if bar.kind == "promise" else theme.series[3], 0.25)
                    )
                    painter.setPen(QColor(theme.text))
                    text = self.fontMetrics().elidedText(
                        bar.text, Qt.TextElideMode.ElideRight, int(box.width()) - 6
                    )
                    painter.drawText(box.adjusted(4, -1, 0, -1), Qt.AlignmentFlag.AlignVCenter, text)
            self._link.paint_cursors(painter)

    def _box(self, bar: _Bar) -> QRectF:
        scale = self._link.scale
        left, right = max(scale.x(bar.start), GUTTER), min(scale.x(bar.end), GUTTER + scale.width)
        return QRectF(left, bar.row * self._row_height, max(0, right - left), self._row_height - 1)


class TimelineBoard(Panel):
    """The timeline above the two capacity plots. If `scene` is a string, it is shown in place of the lanes."""

    def __init__(
        self,
        scene: Observable[Scene | str],
        plan: Observable[CorridorPlan | None],
        curves: Observable[Curves | None],
        horizon: Observable[Horizon],
        cursor: Observable[float | None],
        live_now: Observable[float | None],
        selected: Observable[str | None],
        theme: Observable[Theme],
        fault_of: Callable[[Override], str],
    ) -> None:
        super().__init__()
        self.axis = TimeAxis(self, horizon.value)
        self.timeline, self._rules = Timeline(self.axis, selected, fault_of), RulesStrip(self.axis)
        self.timeline.link.frame = lanes = scrolled(
            self.timeline
        )  # its scroll bar stands in the right margin
        self.plots = [
            CapacityPlot(f"Demand and capacity, {each.state}", self.axis, each) for each in Direction
        ]
        self._legend = Legend()
        self._legend.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._plots = holder(column(*self.plots, spacing=0))
        self._splitter = splitter("stage", Qt.Orientation.Vertical, lanes, self._plots)
        self.rows = 0  # where the operator has put the divider holds for as long as this does
        self.setLayout(
            column(
                Ruler(self.axis), self._rules, (self._splitter, 1), Ruler(self.axis), self._legend, spacing=0
            )
        )
        self.follow(self._show_lanes, scene, plan, horizon)
        self.follow(self._rules.show_plan, plan)
        self.follow(self._show_plots, curves, plan)
        self.follow(
            self._show_legend,
            curves,
            scene.map(lambda each: isinstance(each, Scene) and bool(each.unapproved)),
            theme,
        )
        self.follow(self.axis.set_cursor, cursor, live_now)

    def _show_lanes(self, scene: Scene | str, plan: CorridorPlan | None, horizon: Horizon) -> None:
        if isinstance(scene, str):
            self.timeline.when_empty = scene
            self.timeline.show_scene(None)
            return
        self.axis.set_horizon(scene.horizon)
        self.timeline.editable = scene.horizon == horizon
        self.timeline.show_scene(scene, plan)
        self.timeline.setMinimumHeight(scene.rows * (self.fontMetrics().height() - 1) + 1)
        if scene.rows != self.rows:
            self.rows, share = scene.rows, min(66, 14 + 5 * scene.rows)
            self._splitter.setSizes([share * 100, (100 - share) * 100])

    def _show_plots(self, curves: Curves | None, plan: CorridorPlan | None) -> None:
        self._plots.setVisible(plan is not None)
        if curves and curves.rejections and plan:
            whose = " under the draft" if curves.is_draft else ""
            for plot, direction, flights in zip(
                self.plots, Direction, curves.rejections.to_expect_each_way, strict=True
            ):
                noun = "rejection" if flights == 1 else "rejections"
                plot.show_curves(
                    curves, f"{plan.corridor.describe(direction.state)}: {flights:,} {noun} to expect{whose}"
                )

    def _show_legend(self, curves: Curves | None, has_unapproved: bool, theme: Theme) -> None:
        keys = [("▨", theme.muted, "flush"), ("●", theme.text, "override")]
        if has_unapproved:
            keys.append(("⬚", theme.highlight, "not approved"))
        if curves and curves.ghost is not None:
            keys.append(("▬┅", theme.highlight, "last edit"))
        self._legend.show_keys([*keys, *curves.legend(theme)] if curves else [])
