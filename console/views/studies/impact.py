"""The Compare page's tab that charts passengers' door-to-door travel time against the number of lanes."""

from console.drawing.theme import Theme
from console.state.notices import Notices
from console.state.observable import Derived, Observable
from console.state.worker import Worker
from console.views.common.card import Card
from console.views.common.chart import Legend, LineChart, Trace
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import column, holder, label, row
from console.views.studies.study import Findings, Study, alone
from engine.scenario.model import CorridorSetup, Scenario
from engine.studies.impact import REJECTION_RULE
from engine.studies.sweep import Grid, Point, has_trips, impact_sheet, present_level, sweep, unconstrained

# For each chart: its unit, and each line's field, name and colour.
_CHARTS = {
    "Person-hours saved": ("hours", [("hours_saved", "saved against no UAM", 2)]),
    "Mean trip time": (
        "minutes",
        [
            ("trip_minutes_captured", "captured passengers", 0),
            ("drive_minutes_captured", "the same, no UAM", 0),
            ("trip_minutes_all", "all trips", 3),
            ("drive_minutes_all", "the same, no UAM", 3),
        ],
    ),
    "Savings lost": (
        "hours",
        [
            ("hours_lost_to_spill", "to spill at vertiports", 7),
            ("hours_lost_to_shortfall", "to rejected flights", 5),
        ],
    ),
}
_BY_LANES = "By lane count"
_WITH_TRIPS = f"More lanes cure rejections, but not spill. {REJECTION_RULE} Overrides are left out."
_WITHOUT_TRIPS = "Travel times need door-to-door trips, and this demand is counts of aircraft. Import trips."


class ImpactPanel(Panel):
    """Charts door-to-door travel time against the number of lanes."""

    def __init__(
        self,
        scenario: Observable[Scenario],
        setup: Observable[CorridorSetup],
        theme: Observable[Theme],
        notices: Notices,
        jobs: Worker,
    ) -> None:
        super().__init__()
        self._study: Study[Point] = Study(self, "Working out travel times", jobs, notices)
        self._charts = {title: (LineChart(title), Legend()) for title in _CHARTS}
        self._table, self._note = (
            SheetView("Door-to-door impact", "No results yet."),
            label(role="muted", wrap=True),
        )
        cards = []
        for title, (chart, key) in self._charts.items():
            key.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
            cards.append((Card(title, holder(column((chart, 1), key)), notices), 1))
        self._by_lanes = Card(_BY_LANES, self._table, notices)
        self.setLayout(column(self._note, (row(*cards), 3), (self._by_lanes, 2)))
        self.follow(self._run, Derived(alone, scenario, setup.map(unconstrained)))
        self.follow(self._draw, self._study.findings, theme)

    def _run(self, day: Scenario) -> None:
        setup = day.setups[0]
        self._note.setText(_WITH_TRIPS if has_trips(setup) else _WITHOUT_TRIPS)
        self._study.clear()
        if has_trips(setup):
            most = max(10, setup.corridor.lanes)
            lanes = sorted({*range(1, most + 1, 1 + most // 13), setup.corridor.lanes})
            grid = Grid(tuple(lanes), (present_level(setup),))
            self._study.run(lambda progress: sweep(day, setup, grid, progress))

    def _draw(self, findings: Findings[Point], theme: Theme) -> None:
        points = findings.results
        lanes = [point.plan.corridor.lanes for point in points]
        for title, (unit, lines) in _CHARTS.items():
            chart, key = self._charts[title]
            traces = [
                Trace(
                    theme.series[colour],
                    lanes,
                    [getattr(point.impact, field) for point in points],
                    dashed=field.startswith("drive"),
                )
                for field, _, colour in lines
            ]
            chart.show_traces(traces, "lanes", unit)
            if unit == "hours":
                chart.include_zero()
            chart.mark_x((count, str(count)) for count in lanes)
            key.show_keys(
                ("╍" if trace.dashed else "●", trace.colour, line[1])
                for trace, line in zip(traces, lines, strict=True)
            )
        self._by_lanes.title.show_text(findings.qualify(_BY_LANES))
        self._table.show_sheet(impact_sheet(points))
