"""Gives `Workspace.approve` its entries from within the transaction."""

from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from engine.core.plan import Plan
from engine.operations.flights.approving import DayEntries, entries_for_approval
from engine.operations.flights.days import FlightSource

if TYPE_CHECKING:
    from engine.scenario.model import Scenario


def entries_on_approval(
    plan: Plan, takes_effect: datetime | None, store: FlightSource, scenario: "Scenario | None" = None
) -> dict[str, list[DayEntries]]:
    at = takes_effect - timedelta(minutes=plan.notice_minutes) if takes_effect else plan.horizon.end
    return {"": list(entries_for_approval(store, plan, at, scenario).days)}
