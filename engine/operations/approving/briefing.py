"""What an operator is told before approving a plan."""

from dataclasses import dataclass, replace
from datetime import datetime

from engine.core.differences import plan_differences
from engine.core.errors import RuleError
from engine.core.plan import Plan
from engine.operations.approving.approval import approval_time, clock_doubt
from engine.operations.approving.cautions import cautions, cautions_of_fitting, dropped_by, left_to_others
from engine.operations.checks.faults import describe_faults, faults_of_approving
from engine.operations.record.amendments import Amendment, amendment_sheet, amendments, paired
from engine.operations.record.model import ApprovedPlan, Record
from engine.operations.record.reservations import Reservation
from engine.operations.situation import Clock, Situation

_MOST_MOVES_NAMED = 4


@dataclass(frozen=True)
class Briefing:
    """Everything that an approver is shown about a plan before signing: its effect, changes, faults and warnings."""

    plan: Plan
    number: int
    effect: str
    takes_effect: datetime
    amends: int | None  # the revision that `differences` start from
    amendments: list[Amendment]
    differences: list[str]
    faults: list[str]  # these bar the approval
    warnings: list[str]
    made_at: datetime
    dropped: tuple[Reservation, ...] = ()  # reservations in force that the approver must agree to drop
    unchecked: tuple[str, ...] = ()  # what the approval leaves to others
    clock_doubt: str = ""  # if there is one, the approver must state that this clock is right

    def require_same_effect(self, now: datetime) -> None:
        """Raise RuleError if the plan, approved `now`, would take effect at a different time than the briefing says."""
        then, later = (
            ApprovedPlan(self.number, self.plan, at)
            for at in (self.made_at, approval_time(now, self.made_at))
        )
        if then.takes_effect != later.takes_effect:
            raise RuleError("A slot has just begun, so this takes effect later. Review it again.")


def predecessor(record: Record, plan: Plan) -> ApprovedPlan | None:
    """Return the record's latest revision that overlaps a plan's hours, or None."""
    horizon = plan.horizon
    overlapping = (
        i for i in reversed(record.revisions) if i.plan.horizon.start < horizon.end and horizon.start < i.end
    )
    return next(overlapping, None)


def briefing(situation: Situation, plan: Plan, last_stored: datetime | None = None) -> Briefing:
    """Return what approving a plan would do, in a workspace whose latest stored time is `last_stored`."""
    doubt = clock_doubt(situation.now, last_stored, plan.horizon)
    situation = replace(situation, now=approval_time(situation.now, last_stored))
    record = situation.record.adding(plan, situation.now)
    warnings = [*cautions(plan), *cautions_of_fitting(situation.record, plan, situation.now)]
    revision = record.revisions[-1]
    effect = revision.describe_effect()
    if revision.is_rehearsal and situation.clock is Clock.REPLAY:
        paper, at = situation.record.on_paper(), plan.horizon.utc(situation.position)
        faults = describe_faults(faults_of_approving(paper, plan, at), paper)
        warnings += [f"On the replay's clock this would be refused. {fault}" for fault in faults]
        record = paper.adding(plan, at)
    earlier = predecessor(situation.record, plan) or situation.record.revision(situation.record.latest)
    return Briefing(
        plan=plan,
        number=revision.number,
        effect=effect,
        takes_effect=record.revisions[-1].takes_effect,
        amends=earlier.number if earlier else None,
        amendments=amendments(record, revision.number),
        differences=plan_differences(earlier.plan, plan, with_lanes=False) if earlier else [],
        faults=describe_faults(faults_of_approving(situation.record, plan, situation.now), situation.record),
        warnings=warnings,
        made_at=situation.now,
        unchecked=tuple(left_to_others(situation.record, plan, situation.now)),
        dropped=tuple(dropped_by(situation.record, plan, situation.now)),
        clock_doubt=doubt,
    )


def what_moved(old: Briefing, new: Briefing) -> list[str]:
    """Return sentences that tell the approver how the briefing has changed while they were reading it."""
    horizon, lines = new.plan.horizon, []
    if new.number != old.number:
        lines.append(f"Revision {new.number - 1} has been approved elsewhere, so this is planned again.")
    elif new.effect != old.effect:
        lines.append(f"A slot has begun, so this is planned again: {new.effect}.")
    before, after = ({each.now for each in b.amendments if each.now} for b in (old, new))
    moves = paired(before - after, after - before) if lines else []
    for time, _, lane, action, change, _ in amendment_sheet(moves[:_MOST_MOVES_NAMED], horizon).rows:
        lines.append(f"{time} {lane} {action}: {change}")
    if moves[_MOST_MOVES_NAMED:]:
        lines.append(f"…and {len(moves) - _MOST_MOVES_NAMED} more; see the instructions below.")
    return lines
