"""Runs the flush check between revisions (seams) and the airspace check, and words the faults that they find."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from itertools import chain

from engine.core.airspace import clear_floor
from engine.core.corridor import Corridor
from engine.core.errors import RuleError
from engine.core.plan import Plan
from engine.operations.checks.claims import Overlap, overlaps
from engine.operations.checks.seams import SeamFault, new_seam_faults, seam_faults
from engine.operations.record.model import ApprovedPlan, Record, Span

Fault = SeamFault | Overlap
_MOST_NAMED = 12


@dataclass(frozen=True)
class SharedAirspace:
    """A corridor that needs the same air as another, and a floor height that would separate the two."""

    corridor_id: str  # the one to raise
    where_and_when: str
    floor_m: float

    def __str__(self) -> str:
        return f"{self.where_and_when}. {_floor_advice(self.corridor_id, self.floor_m)}"


def _floor_advice(corridor_id: str, floor_m: float) -> str:
    return f"A floor of {floor_m:,.10g} m for {corridor_id} would clear it (floor_m = {floor_m:.10g})"


def record_faults(record: Record, corridors: Sequence[Corridor] | None = None) -> list[Fault]:
    """List the safety faults among approved revisions in time order: flushes cut short, and airspace overlaps.

    Both past and future faults are listed, in the given `corridors` or by default in all. Only a workspace from an
    earlier release can have any.
    """
    found = record.cached("overlaps", partial(_overlaps_in, record))
    if corridors is not None and found:
        ids = {name for each in corridors for name in record.ids_of(each)}
        found = [each for each in found if {each.earlier.corridor.id, each.later.corridor.id} & ids]
    return _together(seam_faults(record, corridors), found)


def faults_of_approving(record: Record, plan: Plan, at: datetime) -> list[Fault]:
    """List the new safety faults (flushes cut short, airspace overlaps) that approving `plan` would cause.

    Existing faults are left out, so that a plan which repairs only some of them can still be approved.
    """
    after, corridors = record.adding(plan, at), [each.corridor for each in plan.corridors]
    # A geometry that is gained also places the aircraft that enter before the plan takes effect.
    found = [each for each in _overlaps_in(after, corridors, at) if each.until > at]
    if any(after.latest not in each.revisions for each in found):
        standing = _overlaps_in(record, corridors, at)
        found = [each for each in found if not any(_is_part_of(each, old) for old in standing)]
    return _together(new_seam_faults(record, after, corridors), found)


def require_no_faults(record: Record, plan: Plan, at: datetime) -> None:
    """Raise RuleError if approving `plan` at `at` would cut a flush short or put two lanes in the same air.

    A rehearsal (a plan whose day is over) is checked only against itself.
    """
    _require_ids_apart(record.adding(plan, at))
    lines = [str(each) for each in shared_airspace(plan, at, record)]
    faults = [each for each in faults_of_approving(record, plan, at) if not (lines and is_within_plan(each))]
    if lines or faults:
        lines += describe_faults(faults, record.adding(plan, at))
        advice = (
            " Plan again from what is in force, in the console or by `solve --workspace`" if faults else ""
        )
        raise RuleError("\n".join([*lines, f"Nothing was approved.{advice}"]))


def _require_ids_apart(approved: Record) -> None:
    """Raise RuleError if the record's latest revision would put a second corridor in force under one id."""
    revision = approved.revisions[-1]
    ids = {each.corridor.id for each in revision.plan.corridors}
    for other in (each for each in approved.corridors() if each.id not in ids):
        for span in approved.spans(other):
            is_at_once = max(span.start, revision.takes_effect) < min(span.end, revision.end)
            if is_at_once and span.corridor.id in ids:
                raise RuleError(
                    f"{span.corridor.id} is the id of two corridors: a new one, and the one that is being renamed "
                    f"{other.id}. Nothing was approved. To amend that one, call it {other.id}"
                )


def placed_corridors(record: Record, plan: Plan, at: datetime) -> list[Corridor]:
    """List a plan's corridors, each in the air that it would have if approved `at`. A rehearsal borrows none."""
    own = [each.corridor for each in plan.corridors]
    if at >= plan.horizon.end or all(each.geometry for each in own):
        return own
    after = record.adding(plan, at)
    return [after.span_of(after.latest, each.id).corridor for each in own]


def corridors_beside(record: Record, plan: Plan) -> list[Corridor]:
    """List the corridors that have approved revisions but are not in this plan."""
    ids = frozenset().union(
        *(record.ids_replaced_by(each.corridor, plan.horizon.end) for each in plan.corridors)
    )
    return [each for each in record.corridors() if each.id not in ids]


def spans_beside(record: Record, plan: Plan, at: datetime) -> list[Span]:
    """List the periods in which corridors outside this plan may have aircraft, while the plan's own may, from `at` on."""
    flush = timedelta(minutes=max(each.problem.flush_minutes for each in plan.corridors))
    since, until = max(at, plan.horizon.start), plan.horizon.end + flush
    spans = (span for each in corridors_beside(record, plan) for span in record.spans(each))
    return [span for span in spans if since < span.end + span.time_aloft and span.start < until]


def is_within_plan(fault: Fault) -> bool:
    """Return whether a fault lies between two corridors of the unapproved plan, and involves no approved revision."""
    return isinstance(fault, Overlap) and not any(
        each.interval.span.revision.plan.approval for each in (fault.earlier, fault.later)
    )


def describe_faults(faults: Sequence[Fault], record: Record) -> list[str]:
    """Return a message for each of the first few faults. Two corridors that share airspace get only one message."""
    lines: dict[object, str] = {}
    for fault in faults:
        if isinstance(fault, SeamFault) or fault.earlier.corridor.id in record.ids_of(fault.later.corridor):
            lines[fault] = str(fault)
        elif (pair := frozenset((fault.earlier.corridor.id, fault.later.corridor.id))) not in lines:
            newer = max(fault.earlier, fault.later, key=lambda each: each.key).corridor
            others = [each for each in record.corridors() if each.id not in record.ids_of(newer)]
            floor = clear_floor(newer, [*others, *({fault.earlier.corridor, fault.later.corridor} - {newer})])
            lines[pair] = f"{fault}. {_floor_advice(newer.id, floor)}"
    more = [f"…and {len(lines) - _MOST_NAMED} more"] if len(lines) > _MOST_NAMED else []
    return [*list(lines.values())[:_MOST_NAMED], *more]


def shared_airspace(
    plan: Plan, approved_at: datetime | None = None, record: Record | None = None
) -> list[SharedAirspace]:
    """List the pairs of corridors within one plan that would use the same air once the plan takes effect.

    Each result suggests a floor height that separates the pair, and also avoids the other corridors in `record`.
    """
    record = record or Record()
    spans, others = _spans_of(record, plan, approved_at), corridors_beside(record, plan)
    corridors = [span.corridor for span in spans]
    order = {corridor.id: place for place, corridor in enumerate(corridors)}
    found: dict[tuple[int, int], SharedAirspace] = {}  # the first overlap of each pair
    for each in overlaps(spans) if corridors[1:] else ():
        earlier, later = sorted(order[claim.corridor.id] for claim in (each.earlier, each.later))
        if not each.ground.is_hub and (earlier, later) not in found:
            name, when = corridors[later].id, plan.horizon.dated(each.at)
            words = f"{name} shares airspace with {corridors[earlier].id} {each.where}, first at {when}"
            floor = clear_floor(corridors[later], [*corridors[:later], *corridors[later + 1 :], *others])
            found[earlier, later] = SharedAirspace(name, words, floor)
    return list(found.values())


def require_own_airspace(plan: Plan) -> None:
    """Raise RuleError if any two of a plan's own corridors share airspace."""
    if found := shared_airspace(plan):
        raise RuleError("\n".join(map(str, found)))


def hub_notes(record: Record, plan: Plan, at: datetime) -> list[str]:
    """Return a note for each of a plan's corridors that overlaps another at a hub, a vertiport at which both end.

    Such an overlap is allowed, since the vertiport keeps aircraft apart.
    """
    own = _spans_of(record, plan, at)
    ids = {each.corridor.id for each in plan.corridors}
    partners: dict[str, dict[str, None]] = {}
    for each in overlaps([*own, *spans_beside(record, plan, at)], own):
        if each.ground.is_hub:
            pair = sorted(
                (each.earlier.corridor.id, each.later.corridor.id), key=lambda name: (name not in ids, name)
            )
            partners.setdefault(pair[0], {})[pair[1]] = None
    return [
        f"{name} meets {', '.join(others)} at a hub. Keeping aircraft apart there is left to the vertiport"
        for name, others in partners.items()
        if name in ids
    ]


def _spans_of(record: Record, plan: Plan, approved_at: datetime | None) -> list[Span]:
    """Return the period that each corridor of a plan would be in force for, leaving out slots already flown."""
    horizon, at = plan.horizon, plan.approval.at if plan.approval else approved_at
    revision = ApprovedPlan(plan.approval.revision if plan.approval else 0, plan, at or horizon.end)
    start = horizon.start if revision.is_rehearsal else revision.takes_effect
    placed = placed_corridors(record, plan, approved_at or horizon.end)
    return [
        Span(
            revision,
            each,
            max(start, horizon.utc(each.problem.now)),
            horizon.end,
            None if each.corridor.geometry else corridor,
        )
        for each, corridor in zip(plan.corridors, placed, strict=True)
    ]


def _overlaps_in(
    record: Record, corridors: Sequence[Corridor] | None = None, since: datetime | None = None
) -> list[Overlap]:
    spans = [span for corridor in record.corridors() for span in record.spans(corridor)]
    if since and spans:
        since -= max(span.time_aloft for span in spans)
        spans = [span for span in spans if span.end >= since]
    ids = {name for each in corridors or () for name in record.ids_of(each)}
    concerning = None if corridors is None else [span for span in spans if span.corridor.id in ids]
    found = overlaps(spans, concerning)
    return [each for each in found if not each.ground.is_hub or _is_within_one_corridor(each, record)]


def _is_within_one_corridor(overlap: Overlap, record: Record) -> bool:
    """Return whether an overlap lies between two revisions of one corridor, followed through renames and merges.

    Corridors that were merged later were still two corridors before that.
    """

    def histories_by_revision() -> dict[tuple[int, str], set[int]]:
        found = defaultdict(set)
        for place, spans in enumerate(chain.from_iterable(map(record.histories, record.corridors()))):
            for span in spans:
                found[span.revision.number, span.corridor.id].add(place)
        return found

    histories = record.cached("histories by revision", histories_by_revision)
    return bool(histories[overlap.earlier.key[:2]] & histories[overlap.later.key[:2]])


def _is_part_of(new: Overlap, old: Overlap) -> bool:
    same_lanes = {new.earlier.key, new.later.key} == {old.earlier.key, old.later.key}
    return same_lanes and old.at <= new.at and new.until <= old.until


def _together(seams: list[SeamFault], found: list[Overlap]) -> list[Fault]:
    """Merge flush faults and airspace overlaps in time order, dropping overlaps that duplicate a flush fault."""
    named = {(each.revisions, each.later.corridor.id, each.lane, each.at) for each in seams}
    others = [
        each for each in found if (each.revisions, each.later.corridor.id, each.lane, each.at) not in named
    ]
    faults: list[Fault] = [*seams, *others]
    return sorted(faults, key=lambda each: each.at)
