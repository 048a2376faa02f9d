"""Provides a corridor's demand by turning travellers' door-to-door trips into flights."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Self

from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.demand.source import DemandSource, SourceDemand
from engine.demand.trips.dispatch import Dispatch, dispatch, travellers_of
from engine.demand.trips.model import DispatchRules, TripInputs


class TripSource(TripInputs, DemandSource):
    """A source of demand that turns travellers' door-to-door trips into flights."""

    @property
    def days(self) -> list[date]:
        return self.trips.days

    @property
    def capture_rate(self) -> float:
        return self.dispatch.capture_rate

    def on_day(self, day: date | None) -> Self:
        return replace(self, day=day) if self.trips.dated else self

    def with_capture_rate(self, rate: float) -> Self:
        return replace(self, dispatch=replace(self.dispatch, capture_rate=rate))

    def with_ends(self, renamed: Mapping[str, str]) -> Self:
        """Return a copy with the corridor's ends renamed in each vertiport's `cluster`, the end that it belongs to."""
        ports = (replace(port, cluster=renamed.get(port.cluster, port.cluster)) for port in self.vertiports)
        return replace(self, vertiports=tuple(ports))

    def inheriting(self, replaced: DemandSource) -> Self:
        old = trips_of(replaced)
        return replace(self, dispatch=old.dispatch, travel=old.travel, backdrop=old.backdrop) if old else self

    def describe(self) -> str:
        day = f", for {self.day}" if self.day else ""
        return f"{len(self.trips.depart):,} trips from {self.trips.name}{day}."

    def demand_on(self, horizon: Horizon, ends: tuple[str, str], geometry: Geometry | None) -> SourceDemand:
        flights = self.dispatch_on(horizon, ends, geometry)
        return SourceDemand(flights.demand, warnings=flights.travellers.warnings)

    def dispatch_on(self, horizon: Horizon, ends: tuple[str, str], geometry: Geometry | None) -> Dispatch:
        """Run the dispatch model, which says who flies and when each aircraft enters the corridor."""
        # Travellers are cached, and depend on neither of these.
        bare = replace(self, dispatch=DispatchRules(), backdrop=())
        return dispatch(travellers_of(bare, ends, geometry, horizon), self.dispatch, horizon)


def trips_of(source: DemandSource | None) -> TripSource | None:
    """Return a demand source as a `TripSource`, or None if it is not made of trips."""
    return source if isinstance(source, TripSource) else None
