"""The Sizing page, which finds the fewest lanes that are enough for each level of demand."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from console.drawing.scene import Scene
from console.drawing.theme import Theme
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Derived, Observable, Variable
from console.state.worker import Worker
from console.views.common.card import Card
from console.views.common.chart import Legend, LineChart, Trace
from console.views.common.fields import Choice, NumberBox, TextBox
from console.views.common.lanes_view import LanesView
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import button, column, holder, label, labelled, row, tabs
from console.views.studies.study import Findings, Study, alone
from engine.core.errors import error_context
from engine.scenario.edits import with_structure
from engine.scenario.model import CorridorSetup, Scenario
from engine.studies import sweep
from engine.studies.sheets import as_forecast
from engine.studies.sweep import Grid, Point, fewest_lanes_sheet, level_title, sweep_sheet
from engine.tables.lists import Number, read_list

_MEASURES: dict[str, Callable[[Point], float]] = {
    "Served": lambda point: point.impact.passengers_served if point.impact else point.plan.metrics.served,
    "Shortfall, %": lambda point: 100 * point.plan.metrics.shortfall_share,
    "Utilization, %": lambda point: 100 * point.plan.metrics.utilization,
    "Unused capacity, flights": lambda point: point.plan.metrics.waste,
}
_ENOUGH = "The fewest lanes that are enough"
_NOTE = (
    "Each point is the exact plan for the forecast, with no overrides. Its shortfall is the forecast's flights "
    "beyond capacity; a real day usually rejects more."
)


class SizingView(Panel):
    """Plans every combination of lane count and demand level, charts the results, and can make one the draft."""

    def __init__(
        self,
        scenario: Observable[Scenario],
        setup: Observable[CorridorSetup],
        theme: Observable[Theme],
        notices: Notices,
        jobs: Worker,
    ) -> None:
        super().__init__()
        self._notices, self._theme, self._grid = notices, theme, Grid()
        self._day = Derived(alone, scenario, setup.map(sweep.unconstrained))
        self._with_trips = setup.map(sweep.has_trips)
        self._study: Study[Point] = Study(self, "Sweeping", jobs, notices)
        self._chosen: Variable[int | None] = Variable(None)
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
        self._axis = TimeAxis(self, scenario.value.horizon)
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
            # Queued, because the clicked item is still handling its event when the redraw would delete it.
            chart.picked.connect(self._choose, Qt.ConnectionType.QueuedConnection)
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
        self._answer_card = Card(_ENOUGH, self._answer, notices, row(labelled(self._limit), None))
        body = row((pages, 3), (column((self._answer_card, 1), (self._preview, 1)), 2))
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
        self._limit.committed.connect(self._redraw)
        self._variant.committed.connect(self._redraw)
        self._table.picked.connect(self._choose)
        self.follow(self._show_kind, self._with_trips)
        self.follow(self._run, self._day)
        self.follow(self._draw, self._study.findings, self._chosen, theme)

    def _show_kind(self, with_trips: bool) -> None:
        self._grid = replace(self._grid, levels=())
        self._levels.clear()
        usual = sweep.usual_levels(self._day.value.setups[0])
        self._levels.setPlaceholderText(", ".join(f"{level:g}" for level in usual))
        self._levels_name.setText(level_title(with_trips))
        self._note.setText(_NOTE if with_trips else f"{_NOTE} {sweep.NO_TRIPS}")

    def _run(self, day: Scenario) -> None:
        grid = self._grid
        self._chosen.set(None)
        self._axis.set_horizon(day.horizon)
        self._study.run(lambda progress: sweep.sweep(day, day.setups[0], grid, progress))

    def _choose(self, index: int) -> None:
        self._chosen.set(index)

    def _redraw(self) -> None:
        self._draw(self._study.findings.value, self._chosen.value, self._theme.value)

    def _draw(self, findings: Findings[Point], chosen: int | None, theme: Theme) -> None:
        points, with_trips = findings.results, self._with_trips.value
        variants = dict.fromkeys(point.variant for point in points)
        self._variant.offer((f"Flush {flush} min, throughput {k:g}", (flush, k)) for flush, k in variants)
        self._variant.setVisible(len(variants) > 1)
        by_level: dict[float, list[tuple[int, int]]] = {}
        for index, point in enumerate(points):
            if point.variant == self._variant.chosen:
                by_level.setdefault(point.level, []).append((point.plan.corridor.lanes, index))
        colours = dict(zip(by_level, cycle(theme.series)))
        for title, measure in _MEASURES.items():
            traces = []
            for level, entries in by_level.items():
                lanes, keys = zip(*sorted(entries), strict=True)
                traces.append(Trace(colours[level], lanes, [measure(points[key]) for key in keys], keys))
            name = f"{'Passengers' if with_trips else 'Flights'} served" if title == "Served" else title
            self._charts[title].show_traces(traces, "lanes", name, chosen)
            self._charts[title].mark_x((count, str(count)) for count in self._grid.lanes)
        self._key.show_keys(
            [
                ("", theme.muted, level_title(with_trips)),
                *(("●", c, f"{level:g}") for level, c in colours.items()),
            ]
        )
        self._answer.show_sheet(fewest_lanes_sheet(points, self._limit.value() / 100))
        self._answer_card.title.show_text(findings.qualify(_ENOUGH))
        self._table.show_sheet(as_forecast(sweep_sheet(points)))
        self._draw_chosen(points[chosen] if chosen is not None and chosen < len(points) else None)

    def _draw_chosen(self, point: Point | None) -> None:
        self._use.setEnabled(point is not None)
        title = "Plan"
        if point:
            plan, level = point.plan, f"{level_title(self._with_trips.value).lower()} {point.level:g}"
            title = f"{plan.corridor.lanes} lanes, {level}: {plan.metrics.shortfall_share:.1%} shortfall"
            self._plan.show_scene(Scene.of(plan), plan)
        else:
            self._plan.show_scene(None)
        self._preview.title.show_text(title)

    def _sweep(self) -> None:
        with self._notices.reporting():
            self._grid = Grid(
                _numbers(self._lanes, int) or sweep.LANES,
                _numbers(self._levels, float),
                _numbers(self._flushes, int),
                _numbers(self._throughputs, float),
            )
            self._run(self._day.value)

    def _take(self) -> None:
        assert self._chosen.value is not None
        sized = self._study.findings.value.results[self._chosen.value].setup

        def change(scenario: Scenario, index: int) -> Scenario:
            corridor = replace(sized.corridor, overrides=scenario.setups[index].corridor.overrides)
            demand = {"source": sized.source, "adjustments": sized.adjustments}
            return with_structure(scenario, index, corridor).with_setup(index, **demand)

        self._notices.tell(
            "The draft has this point's lanes and demand, with your policy and overrides kept. See Operate."
        )
        self.edited.emit(Edit(f"Take the sizing point with {sized.corridor.lanes} lanes", change))


def _numbers(field: TextBox, kind: Callable[[str], Number]) -> tuple[Number, ...]:
    with error_context(field.accessibleName()):
        return read_list(field.text(), kind) if field.text().strip() else ()
