"""The timeline and the two plots, stacked on one time axis."""

from collections.abc import Callable

from PySide6.QtCore import Qt

from console.drawing.scene import Scene
from console.drawing.theme import Theme
from console.state.observable import Observable, OnDemand
from console.views.common.capacity_plot import CapacityPlot, Curves
from console.views.common.chart import Legend
from console.views.common.panel import Panel
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import column, holder, scrolled, splitter
from console.views.operate.rules_strip import RulesStrip
from console.views.operate.timeline import Timeline
from engine.core.corridor import Override
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.states import Direction


class TimelineBoard(Panel):
    """Stacks the timeline and the plots. While there is no plan, `scene` is a message that says why."""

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
        self.follow(self._show_plots, curves, plan, theme)
        self.follow(
            self._show_legend,
            curves,
            OnDemand(lambda s: isinstance(s, Scene) and bool(s.unapproved), scene),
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

    def _show_plots(self, curves: Curves | None, plan: CorridorPlan | None, theme: Theme) -> None:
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
