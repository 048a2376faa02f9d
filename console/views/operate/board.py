"""The timeline and the two plots, stacked on one time axis."""

from PySide6.QtCore import Qt

from console.drawing.scene import Pin, Scene
from console.drawing.theme import current_theme
from console.state.console_state import ConsoleState
from console.views.common.capacity_plot import CapacityPlot, Curves
from console.views.common.chart import Legend
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.view import View
from console.views.common.widgets import column, holder, scrolled, splitter
from console.views.operate.timeline import Timeline
from engine.core.changes import same_grid
from engine.core.plan import CorridorPlan
from engine.core.states import DIRECTIONS


class TimelineBoard(View):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state)
        self.axis = TimeAxis(self, app_state.document.scenario.horizon)
        self.timeline = Timeline(self.axis, app_state.editor)
        self.timeline.link.frame = lanes = scrolled(
            self.timeline
        )  # its scroll bar stands in the right margin
        self.plots = [
            CapacityPlot(f"Demand and capacity, {way}", self.axis, (i,)) for i, way in enumerate(DIRECTIONS)
        ]
        self._legend = Legend()
        self._legend.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._plots = holder(column(*self.plots, spacing=0))
        self._splitter = splitter("stage", Qt.Orientation.Vertical, lanes, self._plots)
        self.setLayout(
            column(Ruler(self.axis), (self._splitter, 1), Ruler(self.axis), self._legend, spacing=0)
        )
        app_state.playback.clock.moved.connect(self._move_cursor)
        app_state.document.edited.connect(self.timeline.abandon_drag)

    def refresh(self) -> None:
        document, playback = self.app_state.document, self.app_state.playback
        shown = document.shown
        if shown is None:
            self.timeline.when_empty = (
                "Planning the day…" if document.pending else "There is no plan. The banner says why."
            )
            self.timeline.show_scene(None)
            self.timeline.update()
        else:
            self._show(playback.in_force(shown))
        self._plots.setVisible(shown is not None)
        self._move_cursor()

    def _show(self, plan: CorridorPlan) -> None:
        document, playback, timeline = self.app_state.document, self.app_state.playback, self.timeline
        earlier = document.before if document.before and same_grid(document.before, plan) else None
        self.axis.set_horizon(plan.problem.horizon)
        timeline.editable = plan.problem.horizon == document.scenario.horizon
        timeline.show_scene(scene := self._scene(plan, earlier), plan)
        self._make_room(scene.rows)
        actual_demand = playback.actual_demand if playback.active and timeline.editable else None
        slot = playback.clock.slot if actual_demand else 0
        if self.is_new("plots", plan, earlier, actual_demand, slot, current_theme()):
            ghost = earlier.capacity if earlier and earlier is not plan else None
            curves = Curves.of(plan, ghost, actual_demand.array[:, :slot] if actual_demand else None)
            for plot, way in zip(self.plots, DIRECTIONS, strict=True):
                plot.show_curves(curves, plan.corridor.describe(way))
            theme = current_theme()
            self._legend.show_keys(
                [
                    ("▨", theme.muted, "flush"),
                    ("●", theme.text, "override"),
                    *[("▬", theme.highlight, "changed")] * (ghost is not None),
                    *curves.legend(theme),
                ]
            )

    def _make_room(self, rows: int) -> None:
        """Where the operator has put the divider holds for as long as the number of lanes does."""
        preferences = self.app_state.preferences
        self.timeline.setMinimumHeight(rows * (self.fontMetrics().height() - 1) + 1)
        if self.is_new("rows", rows) and rows != preferences.get("rows", 0):
            preferences.set("rows", rows)
            share = min(66, 14 + 5 * rows)
            self._splitter.setSizes([share * 100, (100 - share) * 100])

    def _scene(self, plan: CorridorPlan, earlier: CorridorPlan | None) -> Scene:
        document = self.app_state.document
        scenario, outcome, horizon = document.on_show, document.outcome, plan.problem.horizon
        faults = {
            party: each.message for each in (outcome.conflicts if outcome else ()) for party in each.parties
        }

        def place(slot: int) -> float:
            return horizon.position(scenario.horizon.utc(slot))

        pins = tuple(
            Pin(each, place(each.start), place(each.end), faults.get(i, ""))
            for i, each in enumerate(scenario.setups[document.index].corridor.overrides)
        )
        return Scene(
            horizon,
            plan.corridor,
            plan.schedule,
            pins,
            changed=plan.schedule.differences(earlier.schedule) if earlier else (),
            frozen_until=self.app_state.editor.now,
            out_of_date=not (outcome and outcome.plan) and not (document.pending and document.previewing),
        )

    def _move_cursor(self) -> None:
        playback = self.app_state.playback
        self.axis.set_cursor(playback.clock.position if playback.active else None)
