"""The Demand page's tab for the planned day."""

from dataclasses import replace

from console.drawing.theme import Theme
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Observable
from console.views.common.capacity_plot import CapacityPlot, Curves, spread_of
from console.views.common.card import Card
from console.views.common.chart import BarChart, Legend
from console.views.common.files import ask_open
from console.views.common.long_names import short_state, shortened
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import button, column, holder, label, row
from console.views.demand.trip_map import MapContents, TripMap
from engine.core.horizon import Horizon
from engine.core.sheet import Column, Sheet
from engine.core.states import Direction
from engine.demand.trips.dispatch import Dispatch
from engine.demand.trips.source import TripSource, trips_of
from engine.maps.places import read_backdrop
from engine.planning.incremental import CorridorOutcome
from engine.scenario.model import CorridorSetup
from engine.studies.sheets import vertiports_sheet

_NO_TRIPS = "This demand is counts of flights. Import trips to see passengers, vertiports and the map."


class DayPanel(Panel):
    """Plots the day's demand in each direction. Demand made from trips also gets its passengers, vertiports and map."""

    def __init__(
        self,
        setup: Observable[CorridorSetup],
        horizon: Observable[Horizon],
        outcome: Observable[CorridorOutcome | None],
        theme: Observable[Theme],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._setup, self._notices, self._axis = setup, notices, TimeAxis(self, horizon.value)
        self._plots = [CapacityPlot(f"Aircraft, {each.state}", self._axis, each) for each in Direction]
        self._funnel, self._left_out = BarChart("From trips to passengers"), label(role="muted", wrap=True)
        self._ports, self._map, self._key = SheetView("Vertiports"), TripMap(), Legend()
        self._no_trips = label(_NO_TRIPS, "muted", wrap=True)
        self._aircraft = Card(
            "Flights wanted, by direction",
            holder(column(*self._plots, Ruler(self._axis), spacing=0)),
            notices,
        )
        backdrop = row(None, button("Backdrop…", self._choose_backdrop, "small"))
        self._trip_cards = (
            Card("From trips to passengers", self._funnel, notices, self._left_out),
            Card("Departures by vertiport", self._ports, notices),
            Card("Map", holder(column((self._map, 1), self._key)), notices, backdrop),
        )
        funnel, ports, chart = self._trip_cards
        left = column((self._aircraft, 8), (funnel, 6), (ports, 7), self._no_trips)
        self.setLayout(row((left, 5), (chart, 4)))
        self.follow(self._show_day, outcome, horizon, theme)
        self.follow(self._show_map, setup.map(MapContents.of), theme)

    def _show_day(self, outcome: CorridorOutcome | None, horizon: Horizon, theme: Theme) -> None:
        if outcome is None or outcome.forecast is None:
            return
        setup, forecast = outcome.setup, outcome.forecast
        self._axis.set_horizon(horizon)
        curves = Curves(forecast.demand.array, spread=spread_of(forecast.past_days))
        for plot, direction, total in zip(self._plots, Direction, curves.demand.sum(axis=1), strict=True):
            plot.show_curves(
                curves, f"{short_state(setup.corridor, direction.state, 18)}: {total:,.0f} flights"
            )
        for card in self._trip_cards:
            card.setVisible(forecast.dispatch is not None)
        self._no_trips.setVisible(forecast.dispatch is None)
        if forecast.dispatch and (trips := trips_of(setup.source)):
            self._show_trips(trips, forecast.dispatch, theme)

    def _show_trips(self, source: TripSource, flights: Dispatch, theme: Theme) -> None:
        people, left_out = flights.passengers, flights.travellers.left_out
        self._funnel.show_bars(
            [
                ("In the file", people["trips"] + sum(left_out.values()), theme.muted),
                ("Between the clusters", people["trips"], theme.muted),
                ("Captured", people["captured"], theme.accent),
                ("Flown", people["flown"], theme.good),
                ("Spilled", people["spilled"], theme.directions[1]),
            ]
        )
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in left_out.items()) or "none"
        self._left_out.setText(
            f"Not captured: {people['trips'] - people['captured']:,}. Left out: {reasons}."
        )
        sheet = vertiports_sheet(flights, source)
        # The cluster comes last, where a long name gives way to the figures.
        name, cluster, *figures = sheet.columns
        rows = [(number, port, *rest, end) for number, (port, end, *rest) in enumerate(sheet.rows, 1)]
        self._ports.show_sheet(Sheet((Column("No."), name, *figures, cluster), rows))

    def _show_map(self, contents: MapContents | None, theme: Theme) -> None:
        if contents:
            self._map.show_contents(contents)
            made_up = contents.geometry and contents.geometry.synthetic
            ends = (
                ("●", colour, shortened(end, 40))
                for colour, end in zip(theme.directions, contents.ends, strict=True)
            )
            self._key.show_keys(
                [
                    *ends,
                    ("■", theme.good, "trip ends"),
                    ("╍", theme.muted, "catchments"),
                    ("━", theme.text, "corridor (synthetic)" if made_up else "corridor"),
                ]
            )

    def _choose_backdrop(self) -> None:
        source = trips_of(self._setup.value.source)
        if source and (path := ask_open(self, "Backdrop", "GeoJSON (*.geojson *.json)")):
            with self._notices.reporting():
                warnings: list[str] = []
                source = replace(source, backdrop=read_backdrop(path, warnings))
                self.edited.emit(Edit.of_setup("Set the map's backdrop", source=source))
                self._notices.warn(warnings)
