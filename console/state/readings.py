"""The parts of the document's snapshot that several views show. A view is handed only those that it needs."""

from collections.abc import Mapping

from console.state.observable import Derived, DerivedMapping, Observable
from console.state.snapshot import Snapshot
from engine.core.plan import CorridorPlan
from engine.operations.outlook.rejections import Outlook, outlook_of
from engine.operations.shift.wording import ShiftClock, corridor_names
from engine.operations.situation import Situation
from engine.scenario.model import Scenario


class Readings:
    """One observable for each part of the draft's `Snapshot` that views draw, such as the scenario or horizon."""

    def __init__(self, snapshot: Observable[Snapshot]) -> None:
        self.snapshot, part = snapshot, snapshot.map
        self.is_empty = part(lambda each: each.is_empty)
        self.scenario = part(lambda each: each.scenario)
        self.horizon = part(lambda each: each.horizon)
        self.zone = part(lambda each: each.horizon.zone)
        self.index = part(lambda each: each.index)
        self.setup = part(lambda each: each.setup)
        self.outcome = part(lambda each: each.outcome)
        self.shown = part(lambda each: each.shown)
        self.first_open = part(lambda each: each.first_open_slot)
        self.moment = part(lambda each: each.moment)
        self.situation = part(lambda each: each.situation)
        self.record = part(lambda each: each.situation.record)
        self.clock = part(lambda each: each.situation.clock)
        self.visited = part(lambda each: each.situation.on_show)  # the number of the revision on show
        self.time: Observable[ShiftClock] = Derived(ShiftClock, self.moment, self.zone)
        self.names: Observable[Mapping[str, str]] = Derived(
            corridor_names, self.scenario, self.record, self.moment
        )
        # Rejected flights: by corridor id, and for the corridor on show.
        flying = part(lambda each: tuple(map(each.as_flying, filter(None, each.all_shown))))
        self.outlooks = DerivedMapping(_outlooks, self.situation, self.scenario, flying)
        self.outlook: Observable[Outlook | None] = Derived(
            lambda outlooks, setup: outlooks.get(setup.corridor.id), self.outlooks, self.setup
        )


def _outlooks(
    situation: Situation, scenario: Scenario, plans: tuple[CorridorPlan, ...]
) -> Mapping[str, Outlook]:
    return {plan.corridor.id: outlook_of(situation, plan, scenario) for plan in plans}
