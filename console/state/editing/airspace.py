"""The airspace that the draft's corridors share, with each other or with corridors in force."""

from dataclasses import dataclass, replace

from console.state.document import Document
from console.state.intents import Edit
from engine.core.plan import Plan
from engine.operations.approving.cautions import airspace_given_up
from engine.operations.checks.faults import corridors_beside, shared_airspace
from engine.operations.record.model import first_slot
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class AirspaceClash:
    """Shared airspace in words, and the floor that would clear it."""

    text: str
    corridor_id: str
    floor_m: float
    bars_approval: bool  # if not, the draft has given way to what is in force

    @property
    def fix(self) -> Edit:
        def change(scenario: Scenario, _: int) -> Scenario:
            for index, setup in enumerate(scenario.setups):
                if setup.corridor.id == self.corridor_id and (shape := setup.corridor.geometry):
                    return scenario.with_corridor(index, geometry=replace(shape, floor_m=self.floor_m))
            return scenario

        return Edit(f"Raise the floor of {self.corridor_id} to {self.floor_m:,.10g} m", change)


class AirspaceReader:
    """It is asked after every change to the window, so it keeps its answer until a plan or the record changes."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._basis: tuple[object, ...] = ()
        self._found: tuple[AirspaceClash, ...] = ()

    def clashes(self) -> tuple[AirspaceClash, ...]:
        document = self._document
        answer, situation = document.answer, document.situation
        if answer is None or document.previewing:
            return self._found
        slot = first_slot(answer.scenario.horizon, situation.now, answer.scenario.notice_minutes)
        if self._basis[1:] != (situation.record, slot) or self._basis[0] is not answer:
            self._basis = answer, situation.record, slot
            plans = [found for each in answer.outcomes if (found := each.plan or each.without_overrides)]
            self._found = self._find(answer.scenario.plan(plans)) if plans else ()
        return self._found

    def _find(self, plan: Plan) -> tuple[AirspaceClash, ...]:
        record, now = self._document.situation.record, self._document.situation.now
        within = shared_airspace(plan, now, corridors_beside(record, plan))
        beside = (
            airspace_given_up(record, plan, now)
            if now < plan.horizon.end and not self._document.visiting
            else []
        )
        return (
            *(AirspaceClash(each.where_and_when, each.corridor_id, each.floor_m, True) for each in within),
            *(AirspaceClash(each.where_and_when, each.corridor_id, each.floor_m, False) for each in beside),
        )
