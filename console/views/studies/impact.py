"""Door-to-door impact against the number of lanes."""

from console.drawing.theme import current_theme
from console.state.console_state import ConsoleState
from console.views.common.card import Card
from console.views.common.chart import Legend, LineChart, Trace
from console.views.common.sheet import SheetView
from console.views.common.widgets import column, holder, label, row
from console.views.studies.sweeping import SweepView
from engine.studies.impact import REJECTION_RULE
from engine.studies.sweep import Grid, has_trips, present_level
from engine.studies.tables.sweep import impact_sheet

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
_WITH_TRIPS = f"More lanes cure rejections, but not spill. {REJECTION_RULE} Overrides are left out."
_WITHOUT_TRIPS = "Travel times need door-to-door trips, and this demand is counts of aircraft. Import trips."


class ImpactPanel(SweepView):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state, "Working out travel times")
        self._charts = {title: (LineChart(title), Legend()) for title in _CHARTS}
        self._table, self._note = (
            SheetView("Door-to-door impact", "No results yet."),
            label(role="muted", wrap=True),
        )
        cards = []
        for title, (chart, key) in self._charts.items():
            key.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
            cards.append((Card(title, holder(column((chart, 1), key)), app_state.notices), 1))
        self.setLayout(
            column(self._note, (row(*cards), 3), (Card("By lane count", self._table, app_state.notices), 2))
        )

    def grid(self) -> Grid | None:
        setup = self.app_state.document.setup
        most = max(10, setup.corridor.lanes)
        lanes = sorted({*range(1, most + 1, 1 + most // 13), setup.corridor.lanes})
        return Grid(tuple(lanes), (present_level(setup),)) if has_trips(setup) else None

    def draw(self) -> None:
        series, lanes = current_theme().series, [point.plan.corridor.lanes for point in self.points]
        self._note.setText(_WITH_TRIPS if self.grid() else _WITHOUT_TRIPS)
        for title, (unit, lines) in _CHARTS.items():
            chart, key = self._charts[title]
            traces = [
                Trace(
                    series[colour],
                    lanes,
                    [getattr(point.impact, field) for point in self.points],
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
        self._table.show_sheet(impact_sheet(self.points))
