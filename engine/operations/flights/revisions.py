"""Entries across revisions: those given under one are stored with it, and the next keeps what it can."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Protocol, Self

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan, Plan
from engine.core.progress import Progress, unwatched
from engine.operations.flights.allocation import reallocate
from engine.operations.flights.codec import decode_allocation, decode_flights, encode_allocation
from engine.operations.flights.model import Allocation, FlightList, Origin
from engine.operations.flights.modelled import dispatched_flights
from engine.operations.flights.moves import Move, moves
from engine.operations.record import ApprovedPlan, Record

if TYPE_CHECKING:
    from engine.scenario.model import CorridorSetup, Scenario


class FlightStore(Protocol):
    """The part of a workspace that holds flights. Each method looks for a day that overlaps the horizon."""

    def flights(self, corridor: Corridor, horizon: Horizon) -> str | None: ...

    def latest_entries(self, corridor: Corridor, horizon: Horizon) -> str | None: ...


@dataclass(frozen=True)
class StoredFlights:
    """What a workspace holds for one corridor and day, still as text, which is quick to fetch and compare."""

    table: str | None = None
    entries: str | None = None

    @classmethod
    def read(cls, store: FlightStore, corridor: Corridor, horizon: Horizon) -> Self:
        return cls(store.flights(corridor, horizon), store.latest_entries(corridor, horizon))

    def earlier(self) -> Allocation | None:
        return decode_allocation(self.entries) if self.entries else None

    def source(self, horizon: Horizon, setup: "CorridorSetup | None") -> FlightList | None:
        """The imported table, or else the dispatch model's aircraft."""
        if self.table:
            return decode_flights(self.table)
        if setup and (dispatched := dispatched_flights(setup, horizon)):
            return dispatched
        # A plan file has no trips, but may amend a revision that was made from them.
        earlier = self.earlier()
        return earlier.source if earlier and earlier.source.origin is Origin.DISPATCH else None

    def allocate(
        self,
        plan: CorridorPlan,
        setup: "CorridorSetup | None",
        takes_effect: datetime | None,
        progress: Progress = unwatched,
    ) -> Allocation | None:
        """None where there are no flights."""
        source = self.source(plan.problem.horizon, setup)
        return reallocate(plan, source, self.earlier(), takes_effect, progress) if source else None


def entries_on_approval(
    plan: Plan, takes_effect: datetime | None, store: FlightStore, scenario: "Scenario | None" = None
) -> dict[str, str]:
    """The entries to store with a revision, by corridor id. A rehearsal has no `takes_effect`."""
    amended = _amended(plan, takes_effect, store, scenario)
    return {corridor.id: encode_allocation(allocation) for corridor, _, allocation in amended}


def moves_on_approval(
    plan: Plan, takes_effect: datetime | None, store: FlightStore, scenario: "Scenario | None" = None
) -> dict[str, list[Move]]:
    """By corridor id, the flights whose approved entries would change if this plan were approved."""
    return {
        corridor.id: moves(earlier.by_id(), allocation)
        for corridor, stored, allocation in _amended(plan, takes_effect, store, scenario)
        if (earlier := stored.earlier())
    }


def entries_after_import(
    record: Record, setup: "CorridorSetup", horizon: Horizon, stored: StoredFlights, now: datetime
) -> tuple[ApprovedPlan, CorridorPlan, str] | None:
    """Flights that come after their day was approved are given entries under its latest revision."""
    ids = record.ids_of(setup.corridor)
    for revision in reversed(record.revisions):
        plan = next((each for each in revision.plan.corridors if each.corridor.id in ids), None)
        if plan and revision.plan.horizon.start < horizon.end and horizon.start < revision.end:
            since = None if revision.is_rehearsal else max(now, revision.takes_effect)
            nothing = FlightList((), plan.corridor.ends)
            source = stored.source(revision.plan.horizon, setup) or nothing
            return revision, plan, encode_allocation(reallocate(plan, source, stored.earlier(), since))
    return None


def _amended(
    plan: Plan, takes_effect: datetime | None, store: FlightStore, scenario: "Scenario | None"
) -> Iterator[tuple[Corridor, StoredFlights, Allocation]]:
    setups = {setup.corridor.id: setup for setup in scenario.setups} if scenario else {}
    for each in plan.corridors:
        stored = StoredFlights.read(store, each.corridor, plan.horizon)
        if allocation := stored.allocate(each, setups.get(each.corridor.id), takes_effect):
            yield each.corridor, stored, allocation
