"""The Sizing view: lanes against capture rate, and the fewest lanes that are enough."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

from PySide6.QtWidgets import QGridLayout

from console.drawing.scene import Scene
from console.drawing.theme import current_theme
from console.state.console_state import ConsoleState
from console.views.common.card import Card
from console.views.common.chart import Legend, LineChart, Trace
from console.views.common.fields import Choice, NumberBox, TextBox
from console.views.common.lanes_view import LanesView
from console.views.common.sheet import SheetView
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import button, column, holder, label, labelled, row, tabs
from console.views.studies.sweeping import SweepView
from engine.core.errors import error_context
from engine.scenario.edits import with_structure
from engine.scenario.model import Scenario
from engine.studies import sweep
from engine.studies.sweep import Grid, Point
from engine.studies.tables.sweep import fewest_lanes_sheet, level_title, sweep_sheet
from engine.tables.lists import Number, read_list

_MEASURES: dict[str, Callable[[Point], float]] = {
    "Served": lambda point: point.impact.passengers_served if point.impact else point.plan.metrics.served,
    "Flights rejected, %": lambda point: 100 * point.plan.metrics.shortfall_share,
    "Utilization, %": lambda point: 100 * point.plan.metrics.utilization,
    "Unused capacity, flights": lambda point: point.plan.metrics.waste,
}


class SizingView(SweepView):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state, "Sweeping")
        notices = app_state.notices
        self._grid, self._chosen = Grid(), -1
        self._lanes, self._levels = (
            TextBox("Lanes", ", ".join(map(str, sweep.LANES))),
            TextBox("Levels of demand"),
        )
        self._levels_name = label(role="muted")
        self._flushes, self._throughputs = TextBox("Flush slots", "as now"), TextBox("Throughputs", "as now")
        self._limit = NumberBox("Reject at most", 0, 100, decimals=1, unit="%")
        self._limit.show_value(5)
        self._variant, self._note, self._key = (
            Choice("Flush and throughput"),
            label(role="muted", wrap=True),
            Legend(),
        )
        self._charts = {title: LineChart(title) for title in _MEASURES}
        self._answer, self._table = (
            SheetView("Fewest lanes", "No points yet."),
            SheetView("All points", "No points yet."),
        )
        self._axis = TimeAxis(self, app_state.document.scenario.horizon)
        self._plan = LanesView("The chosen point's plan", self._axis)
        self._plan.when_empty = "Click a point, or a row under All points, to open its plan."
        self._use = button("Use as the draft", self._take, "primary")
        self._preview = Card(
            "Plan",
            holder(column(Ruler(self._axis), (self._plan, 1), spacing=0)),
            notices,
            row(None, self._use),
        )
        charts = QGridLayout()
        for place, chart in enumerate(self._charts.values()):
            charts.addWidget(chart, *divmod(place, 2))
            chart.picked.connect(self._open_point)
        pages = tabs(
            "Sizing pages",
            {
                "Charts": Card(
                    "Against the number of lanes",
                    holder(column(self._variant, (charts, 1), self._key)),
                    notices,
                ),
                "All points": Card("All points", self._table, notices),
            },
        )
        fields = (
            (labelled(self._lanes), 2),
            self._levels_name,
            (self._levels, 3),
            (labelled(self._flushes), 2),
            (labelled(self._throughputs), 2),
        )
        answer = Card(
            "The fewest lanes that are enough", self._answer, notices, row(labelled(self._limit), None)
        )
        body = row((pages, 3), (column((answer, 1), (self._preview, 1)), 2))
        self.setLayout(
            column(
                row(*fields, button("Sweep", self._sweep, "primary"), spacing=10),
                self._note,
                (body, 1),
                margin=6,
            )
        )
        for field in (self._lanes, self._levels, self._flushes, self._throughputs):
            field.returnPressed.connect(self._sweep)
        self._limit.committed.connect(self.draw)
        self._variant.committed.connect(self.draw)
        self._table.picked.connect(self._open_point)

    def grid(self) -> Grid:
        setup = self.app_state.document.setup
        if self.is_new("kind", with_trips := sweep.has_trips(setup)):
            self._grid = replace(self._grid, levels=())
            self._levels.clear()
            self._levels.setPlaceholderText(", ".join(f"{level:g}" for level in sweep.usual_levels(setup)))
            self._levels_name.setText(level_title(with_trips))
            self._note.setText(
                "Each point is the optimum with no overrides. " + sweep.NO_TRIPS * (not with_trips)
            )
        return self._grid

    def run(self) -> None:
        self._chosen = -1
        super().run()

    def draw(self) -> None:
        theme, with_trips = current_theme(), sweep.has_trips(self.app_state.document.setup)
        variants = dict.fromkeys(point.variant for point in self.points)
        self._variant.offer((f"Flush {flush} min, throughput {k:g}", (flush, k)) for flush, k in variants)
        self._variant.setVisible(len(variants) > 1)
        by_level: dict[float, list[tuple[int, int]]] = {}
        for index, point in enumerate(self.points):
            if point.variant == self._variant.chosen:
                by_level.setdefault(point.level, []).append((point.plan.corridor.lanes, index))
        colours = dict(zip(by_level, cycle(theme.series)))
        for title, measure in _MEASURES.items():
            traces = []
            for level, entries in by_level.items():
                lanes, keys = zip(*sorted(entries), strict=True)
                traces.append(Trace(colours[level], lanes, [measure(self.points[key]) for key in keys], keys))
            name = f"{'Passengers' if with_trips else 'Flights'} served" if title == "Served" else title
            self._charts[title].show_traces(traces, "lanes", name, self._chosen)
            self._charts[title].mark_x((count, str(count)) for count in self._grid.lanes)
        self._key.show_keys(
            [
                ("", theme.muted, level_title(with_trips)),
                *(("●", c, f"{level:g}") for level, c in colours.items()),
            ]
        )
        self._answer.show_sheet(fewest_lanes_sheet(self.points, self._limit.value() / 100))
        self._table.show_sheet(sweep_sheet(self.points))
        self._draw_chosen(with_trips)

    def _draw_chosen(self, with_trips: bool) -> None:
        plan = self.points[self._chosen].plan if self._chosen >= 0 else None
        self._use.setEnabled(plan is not None)
        self._plan.show_scene(Scene.of(plan) if plan else None, plan)
        self._axis.set_horizon(self.app_state.document.scenario.horizon)
        title = "Plan"
        if plan:
            level = f"{level_title(with_trips).lower()} {self.points[self._chosen].level:g}"
            title = f"{plan.corridor.lanes} lanes, {level}: {plan.metrics.shortfall_share:.1%} rejected"
        self._preview.title.show_text(title)

    def _sweep(self) -> None:
        with self.app_state.notices.reporting():
            self._grid = Grid(
                _numbers(self._lanes, int) or sweep.LANES,
                _numbers(self._levels, float),
                _numbers(self._flushes, int),
                _numbers(self._throughputs, float),
            )
            self.forget("inputs")
            self.refresh()

    def _open_point(self, index: int) -> None:
        self._chosen = index
        self.forget("points")
        self.refresh_soon()  # not now: the clicked item is still handling its event

    def _take(self) -> None:
        sized, index = self.points[self._chosen].setup, self.app_state.document.index

        def change(scenario: Scenario) -> Scenario:
            corridor = replace(sized.corridor, overrides=scenario.setups[index].corridor.overrides)
            demand = {"source": sized.source, "adjustments": sized.adjustments, "policy": sized.policy}
            return with_structure(scenario, index, corridor).with_setup(index, **demand)

        self.app_state.notices.tell(
            "The draft has this point's lanes and demand, with your overrides kept. See Operate."
        )
        self.app_state.editor.apply(f"Take the sizing point with {sized.corridor.lanes} lanes", change)


def _numbers(field: TextBox, kind: Callable[[str], Number]) -> tuple[Number, ...]:
    with error_context(field.accessibleName()):
        return read_list(field.text(), kind) if field.text().strip() else ()
