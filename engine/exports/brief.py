"""Composes the shift brief: the printed document from which an operator works an approved plan."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from engine.core.changes import lane_changes
from engine.core.corridor import ServicePromise
from engine.core.plan import CorridorPlan
from engine.core.sheet import Column, Sheet
from engine.core.states import Direction
from engine.core.text import capitalised
from engine.exports.document import Block, BriefContents, LaneChart, ReportTable, Section, Text
from engine.exports.request import Output, Request
from engine.exports.wording import superseded_note, synthetic_note
from engine.operations.outlook.rejections import SO_FAR, TO_EXPECT, Outlook, outlooks_of, range_text
from engine.operations.record.amendments import amendment_sheet, amendments
from engine.operations.record.holds import describe_lanes
from engine.operations.situation import Situation

_LEGEND = (
    "Hatched: flush. Blank: idle. Outlined with a dot: override. "
    "Plots, in aircraft per slot: capacity solid, demand dashed. Flights rejected are shaded."
)


def write(request: Request) -> Output:
    if request.draw_pdf is None:
        raise ValueError("a PDF needs a function that draws it")
    return Output(request.draw_pdf(shift_brief(request)))


def shift_brief(request: Request) -> BriefContents:
    plan, revision = request.plan, request.revision
    first_slot = round(plan.horizon.position(revision.takes_effect)) if revision.comes_into_force else 0
    outlooks = outlooks_of(Situation(request.record, request.now, seen=request.seen), plan, request.scenario)
    corridors = [
        Section(
            f"{each.corridor.title} ({each.corridor.id})",
            (*_holds(request, each), *_corridor(outlooks[each.corridor.id], first_slot, request.now)),
            new_page=index > 0,
        )
        for index, each in enumerate(plan.corridors)
    ]
    opening = Section(f"Shift brief: {plan.name}", (*_approval(request), *_amendments(request)))
    standing = f"Revision {revision.number}{', SUPERSEDED' if request.superseded_by else ''}"
    footer = ("Tidelane is a planning aid, not certified for separation", synthetic_note(plan))
    return BriefContents(
        (opening, *corridors),
        running_head=f"{standing} · {plan.horizon.title()} · Shift brief: {plan.name}",
        footer=" · ".join(filter(None, footer)),
    )


def _approval(request: Request) -> Iterator[Block]:
    approval, horizon = request.approval, request.plan.horizon
    yield Text(f"{horizon.headline(synthetic=False)}, {horizon.timezone}")
    signed, effect = approval.at.astimezone(horizon.zone), request.revision.describe_effect()
    yield Text(f"Revision {approval.revision}, approved by {approval.by} on {signed:%Y-%m-%d at %H:%M %Z}")
    yield Text(capitalised(effect), strong=True)
    if later := request.superseded_by:
        yield Text(f"{superseded_note(later)} ({later.describe_effect()})", strong=True)
    if note := synthetic_note(request.plan):
        yield Text(f"Made from {note}", strong=True)
    if approval.note:
        yield from map(Text, f"Note: {approval.note}".splitlines())
    yield Text(f"SHA-256 {approval.sha256}", small=True)


def _amendments(request: Request) -> Iterator[Block]:
    """Yield a table of the lane changes that the revision adds, moves or cancels, if it supersedes an earlier one."""
    number = request.approval.revision
    record = request.record.up_to(number)
    if not any(later and later.number == number for later in map(record.superseded_by, range(1, number))):
        return
    sheet = amendment_sheet(amendments(record, number), request.plan.horizon)
    title = f"Amendment sheet: instructions that revision {number} adds, moves or cancels"
    if len(request.plan.corridors) > 1:
        yield ReportTable(title, sheet, (5, 4, 2, 7, 7, 7))
    else:
        yield ReportTable(title, sheet.without("Corridor"), (5, 2, 8, 8, 9))


def _holds(request: Request, plan: CorridorPlan) -> Iterator[Block]:
    closed: dict[tuple[int, datetime, str, str], list[int]] = {}
    for lane, holds in request.holds_on(plan.corridor).items():
        for hold in holds:
            closed.setdefault((hold.number, hold.since, hold.by, hold.reason), []).append(lane)
    for (_, since, by, reason), held in sorted(closed.items()):
        lanes, why = describe_lanes(held), f" ({reason})" if reason else ""
        began = plan.problem.horizon.dated(since)
        yield Text(
            f"HELD: {lanes}, by {by} since {began}{why}. Nothing enters until the release.", strong=True
        )


def _corridor(outlook: Outlook, first_slot: int, now: datetime) -> Iterator[Block]:
    plan, figures = outlook.plan, outlook.draft
    corridor, horizon = plan.corridor, plan.problem.horizon
    yield Text(
        f"{_lanes(corridor.lanes)}, {_rate(plan)}, "
        f"flush {plan.problem.flush_minutes} min, {plan.problem.policy} policy"
    )
    rejected = f"{TO_EXPECT} {figures.to_expect:,.0f}, likely {range_text(figures.likely)}"
    if figures.now > figures.first:
        estimate = " (an estimate)" if outlook.is_estimate else ""
        rejected = f"As at {horizon.dated(now)}: {SO_FAR} {figures.so_far:,.0f}{estimate} · {rejected}"
    yield Text(rejected)
    yield Text(
        f"Flights to serve {figures.served:,.0f} · Unused capacity {figures.unused:,.0f} flights · "
        f"Utilization {figures.utilization:.0%} · Lane changes {plan.metrics.deactivations}"
    )
    yield LaneChart(plan, figures, first_slot)
    faded = f" Faded: before this revision takes effect at {horizon.label(first_slot)}." if first_slot else ""
    yield Text(_LEGEND + faded, small=True)
    yield from _rules(plan)
    changes = [
        (horizon.label(each.slot), f"L{each.lane}", each.action, horizon.label(each.until), each.reason)
        for each in lane_changes(plan)
        if each.slot >= first_slot
    ]
    if first_slot:
        yield _lanes_at(plan, first_slot)
    title = f"Instructions from {horizon.label(first_slot)}" if first_slot else "Instructions"
    yield _table(title, {"Time": 5, "Lane": 2, "Instruction": 8, "Until": 5, "Reason": 12}, changes)


def _lanes_at(plan: CorridorPlan, slot: int) -> ReportTable:
    horizon = plan.problem.horizon
    segments = (plan.schedule.segment_at(lane, slot) for lane in range(1, plan.corridor.lanes + 1))
    rows = [
        (f"L{each.lane}", plan.corridor.describe(each.state), horizon.label(each.end)) for each in segments
    ]
    return _table(f"Lanes at {horizon.label(slot)}", {"Lane": 2, "State": 8, "Until": 22}, rows)


def _rules(plan: CorridorPlan) -> Iterator[Block]:
    corridor, span = plan.corridor, plan.problem.horizon.span
    overrides = [
        (span(each.start, each.end), f"L{each.lane}", corridor.describe(each.state), each.reason)
        for each in corridor.overrides
    ]
    yield _table("Overrides", {"Time": 9, "Lane": 2, "State": 9, "Reason": 12}, overrides)
    if restrictions := [
        (
            span(each.start, each.end),
            f"{each.throughput_percent:g}%: {_rate(plan, each.throughput_percent)}",
            each.reason,
        )
        for each in corridor.restrictions
    ]:
        yield _table("Restrictions", {"Time": 9, "Throughput": 11, "Reason": 12}, restrictions)
    if promises := [(span(each.start, each.end), *_promise(plan, each)) for each in corridor.service]:
        yield _table("Service promises", {"Time": 9, "Open at least": 11, "Kept": 12}, promises)


def _promise(plan: CorridorPlan, promise: ServicePromise) -> tuple[str, str]:
    """Return two table cells for a service promise: its terms ("2 lanes each way"), and whether the plan meets them."""
    open_lanes = plan.schedule.open_lanes()[:, max(promise.start, 0) : max(promise.end, 0)]
    is_short = (open_lanes[Direction.each_of(promise.direction)] < promise.lanes).any(axis=0)
    minutes = int(is_short.sum()) * plan.problem.horizon.slot_minutes
    direction = "each way" if promise.direction is None else plan.corridor.describe(promise.direction.state)
    return f"{_lanes(promise.lanes)} {direction}", f"no: a gap of {minutes} min in all" if minutes else "yes"


def _rate(plan: CorridorPlan, percent: float = 100) -> str:
    aircraft = plan.corridor.throughput * percent / 100
    return f"{aircraft:g} aircraft per lane per {plan.problem.horizon.slot_minutes} min"


def _lanes(count: int) -> str:
    return "1 lane" if count == 1 else f"{count} lanes"


def _table(title: str, widths: dict[str, float], rows: Sequence[tuple[str, ...]]) -> ReportTable:
    return ReportTable(title, Sheet(tuple(map(Column, widths)), rows), tuple(widths.values()))
