"""What the banner says, and whether the plan may be approved."""

from dataclasses import dataclass, replace
from enum import StrEnum

from console.state.document import Document
from console.state.playback import Playback
from console.state.saver import WorkspaceSaver
from engine.core.checker import short_flushes
from engine.core.plan import Plan
from engine.operations.approval import Revision


class Stage(StrEnum):
    DRAFT = "DRAFT"
    APPROVED = "APPROVED"
    REPLAY = "REPLAY"
    CONFLICT = "CONFLICT"


@dataclass(frozen=True)
class Status:
    stage: Stage
    detail: str
    obstacle: str = ""  # why approval is impossible
    alarming: bool = False
    can_retry: bool = False


def count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'s' * (number != 1)}"


def status_of(document: Document, saver: WorkspaceSaver, playback: Playback) -> Status:
    stage = Stage.REPLAY if playback.active else Stage.DRAFT
    answer = document.answer
    if document.pending:
        return Status(stage, "solving…", "A solve is pending.")
    failures = [each.failure for each in answer.outcomes if each.failure] if answer else [document.trouble]
    if answer is None or failures:
        return Status(
            stage, f"not solved, so out of date: {failures[0]}", "The plan is out of date.", True, True
        )
    if clashing := [each for each in answer.outcomes if each.conflicts]:
        where = f" in {', '.join(each.setup.corridor.id for each in clashing)}" * (len(answer.outcomes) > 1)
        number = sum(len(each.conflicts) for each in clashing)
        detail = f"{count(number, 'conflict')}{where} · the plan on show is out of date"
        return Status(Stage.CONFLICT, detail, "A conflict stands.", True)
    plan = answer.plan
    assert plan is not None
    if faults := short_flushes(plan):
        return Status(stage, faults[0], faults[0], True)
    facts = f"{count(len(plan.corridors[document.index].corridor.overrides), 'override')} · flush rules met"
    shown = plan.corridors[document.index]
    if playback.in_force(shown) is not shown:
        advice = (
            "Rolling re-solves have moved on from the draft. Choose Re-plan from now to make a draft of them."
        )
        return Status(stage, f"as re-solved so far · {facts}", advice)
    if playback.revision:
        return Status(stage, f"revision {playback.revision} · {facts}", "This revision is approved already.")
    return _against_approval(stage, facts, plan, saver.approved)


def _against_approval(stage: Stage, facts: str, plan: Plan, approved: Revision | None) -> Status:
    if approved is None or approved.plan.horizon.start != plan.horizon.start:
        return Status(stage, facts)
    approval = approved.approval
    if replace(plan, approval=approval) == approved.plan:
        detail = f"revision {approval.revision} by {approval.by} · {facts}"
        return Status(
            Stage.APPROVED if stage is Stage.DRAFT else stage, detail, "This plan is approved already."
        )
    return Status(stage, f"changed since revision {approval.revision} · {facts}")
