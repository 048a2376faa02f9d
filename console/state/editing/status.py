"""What the banner says of the plan on show, and what stands in the way of approving that plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from console.state.intents import Edit
from console.state.observable import Observable
from console.state.snapshot import Snapshot
from engine.core.checker import short_flushes
from engine.core.plan import Plan
from engine.operations.approving.briefing import predecessor
from engine.operations.approving.cautions import airspace_given_up, cautions
from engine.operations.checks.faults import shared_airspace
from engine.operations.record.model import Record
from engine.planning.overrides.conflicts import MOST_CONFLICTS
from engine.scenario.model import Scenario


class OnShow(StrEnum):
    """The kind of plan that is on show, as the banner names it."""

    DRAFT = "DRAFT"
    APPROVED = "APPROVED"
    SUPERSEDED = "SUPERSEDED"
    CONFLICT = "CONFLICT"


@dataclass(frozen=True)
class Status:
    """What the banner says of the plan on show, and what can be done with it."""

    standing: OnShow
    detail: str
    obstacle: str = ""  # why approval is impossible
    alarming: bool = False
    can_retry: bool = False
    can_cancel: bool = False
    is_visit: bool = False  # a revision is on show in place of the draft
    revision: int | None = None  # of the workspace, if that is what is on show


@dataclass(frozen=True)
class AirspaceClash:
    """A warning that two corridors' airspace overlaps. Raising `corridor_id` to `floor_m` would separate them."""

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


def airspace_of(snapshot: Observable[Snapshot]) -> Observable[tuple[AirspaceClash, ...]]:
    """Return an observable of the airspace overlaps among the draft's corridors and the corridors in force."""
    return snapshot.distinct(_bearing_on_airspace).map(_clashes)


def _bearing_on_airspace(snapshot: Snapshot) -> object:
    is_over = snapshot.situation.now >= snapshot.horizon.end
    return snapshot.settled, snapshot.situation.record, snapshot.next_slot, snapshot.visiting, is_over


def _clashes(snapshot: Snapshot) -> tuple[AirspaceClash, ...]:
    answer, record, now = snapshot.settled, snapshot.situation.record, snapshot.situation.now
    plans = (
        [found for each in answer.outcomes if (found := each.plan or each.without_overrides)]
        if answer
        else []
    )
    if not (answer and plans):
        return ()
    plan = answer.scenario.plan(plans)
    within = shared_airspace(plan, now, record)
    beside = airspace_given_up(record, plan, now) if now < plan.horizon.end and not snapshot.visiting else []
    return (
        *(AirspaceClash(each.where_and_when, each.corridor_id, each.floor_m, True) for each in within),
        *(AirspaceClash(each.where_and_when, each.corridor_id, each.floor_m, False) for each in beside),
    )


def count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def status_of(snapshot: Snapshot, airspace: Sequence[AirspaceClash]) -> Status:
    """Say what kind of plan is on show, and whether that plan can be approved."""
    answer, record = snapshot.answer, snapshot.situation.record
    if snapshot.situation.on_show and not snapshot.previewing:
        return replace(_of_revision(record, snapshot.situation.on_show, []), is_visit=True)
    if snapshot.pending:
        return Status(OnShow.DRAFT, "solving…", "A solve is pending.", can_cancel=not snapshot.previewing)
    failures = [each.failure for each in answer.outcomes if each.failure] if answer else [snapshot.trouble]
    if answer is None or failures:
        detail = f"not solved, so out of date: {failures[0]}"
        return Status(OnShow.DRAFT, detail, "The plan is out of date.", alarming=True, can_retry=True)
    if clashing := [each for each in answer.outcomes if each.conflicts]:
        where = f" in {', '.join(each.setup.corridor.id for each in clashing)}" if answer.outcomes[1:] else ""
        number = sum(len(each.conflicts) for each in clashing)
        at_least = "at least " if number >= MOST_CONFLICTS else ""
        detail = f"{at_least}{count(number, 'conflict')}{where} · the plan on show is out of date"
        return Status(OnShow.CONFLICT, detail, "A conflict stands.", alarming=True)
    if shared := [each.text for each in airspace if each.bars_approval]:
        return Status(OnShow.CONFLICT, "corridors share airspace", f"{shared[0]}.", alarming=True)
    plan = answer.plan
    assert plan is not None
    if faults := short_flushes(plan):
        return Status(OnShow.DRAFT, faults[0], faults[0], alarming=True)
    shown = plan.corridors[snapshot.index]
    overrides = sum(len(each.corridor.override_groups()) for each in plan.corridors)
    facts = [count(overrides, "override"), "flush rules met"]
    if shown.metrics.service_gaps:
        facts.append(count(shown.metrics.service_gaps, "service gap"))
    facts += cautions(plan)
    if any(snapshot.as_flying(each) is not each for each in plan.corridors):
        advice = (
            "Rolling re-solves have moved on from the draft. Choose Re-plan from now to make a draft of them."
        )
        return Status(OnShow.DRAFT, " · ".join(["as re-solved so far", *facts]), advice)
    return _against_approvals(plan, record, snapshot.from_file.plan if snapshot.from_file else None, facts)


def _against_approvals(plan: Plan, record: Record, opened: Plan | None, facts: list[str]) -> Status:
    if opened and opened.approval and replace(plan, approval=opened.approval) == opened:
        detail = " · ".join([f"revision {opened.approval.revision} by {opened.approval.by}", *facts])
        return Status(OnShow.APPROVED, detail, "This plan is approved already.")
    earlier = predecessor(record, plan)
    if earlier is None:
        return Status(OnShow.DRAFT, " · ".join(facts))
    if replace(plan, approval=earlier.plan.approval) == earlier.plan:
        return _of_revision(record, earlier.number, facts)
    return Status(OnShow.DRAFT, " · ".join([f"changed since revision {earlier.number}", *facts]))


def _of_revision(record: Record, number: int, facts: list[str]) -> Status:
    revision, later = record.revision(number), record.superseded_by(number)
    by = f" by {revision.plan.approval.by}" if revision and revision.plan.approval else ""
    if later:
        detail = f"by revision {later.number} · this is revision {number}{by}"
        return Status(OnShow.SUPERSEDED, detail, "This revision is superseded.", revision=number)
    detail = " · ".join([f"revision {number}{by}", *facts])
    return Status(OnShow.APPROVED, detail, "This plan is approved already.", revision=number)
