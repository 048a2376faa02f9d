"""What the banner says, and whether the plan may be approved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from console.state.document import Document
from console.state.editing.airspace import AirspaceClash
from console.state.replay.playback import Playback
from engine.core.checker import short_flushes
from engine.core.plan import Plan
from engine.operations.approving.briefing import predecessor
from engine.operations.approving.cautions import cautions
from engine.operations.record.model import Record
from engine.planning.overrides.conflicts import MOST_CONFLICTS


class OnShow(StrEnum):
    """What is on show."""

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


def count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def status_of(
    document: Document, playback: Playback, opened: Plan | None, airspace: Sequence[AirspaceClash] = ()
) -> Status:
    """Say what is on show. `opened` is an approved plan that came from a file."""
    answer, record = document.answer, document.situation.record
    if document.situation.on_show and not document.previewing:
        return replace(_of_revision(record, document.situation.on_show, []), is_visit=True)
    if document.pending:
        return Status(OnShow.DRAFT, "solving…", "A solve is pending.", can_cancel=not document.previewing)
    failures = [each.failure for each in answer.outcomes if each.failure] if answer else [document.trouble]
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
    shown = plan.corridors[document.index]
    overrides = sum(len(each.corridor.override_groups()) for each in plan.corridors)
    facts = [count(overrides, "override"), "flush rules met"]
    if shown.metrics.service_gaps:
        facts.append(count(shown.metrics.service_gaps, "service gap"))
    facts += cautions(plan)
    if any(playback.flying(each) is not each for each in plan.corridors):
        advice = (
            "Rolling re-solves have moved on from the draft. Choose Re-plan from now to make a draft of them."
        )
        return Status(OnShow.DRAFT, " · ".join(["as re-solved so far", *facts]), advice)
    return _against_approvals(plan, record, opened, facts)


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
