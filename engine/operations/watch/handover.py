"""Signing on, and the report with which one operator hands the shift to the next."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import Protocol

from engine.core.changes import describe_overrides
from engine.core.corridor import Corridor
from engine.core.errors import InputError
from engine.core.plan import Plan
from engine.core.text import one_line
from engine.operations.amendments import Amendment, amendments
from engine.operations.lanes import Instruction, status_at
from engine.operations.record import Record
from engine.operations.watch.alert_list import listed_alerts
from engine.operations.watch.checklist import coming, due
from engine.operations.watch.events import Kind, NewEvent, Step
from engine.operations.watch.shift_log import ShiftLog
from engine.operations.watch.wording import Times, describe_fate, describe_holds, describe_in_force
from engine.scenario.model import Scenario

_LOOK_AHEAD = timedelta(hours=2)


class LogLine(Protocol):
    """What the report reads of a line in the workspace's log."""

    @property
    def at(self) -> datetime: ...
    @property
    def who(self) -> str: ...
    @property
    def corridor(self) -> str: ...
    @property
    def what(self) -> str: ...
    @property
    def why(self) -> str: ...


def sign_on(log: ShiftLog, now: datetime, name: str) -> list[Step]:
    return [NewEvent.of(Kind.SIGN_ON, now, "Sign on", name=name)]


def hand_over(
    log: ShiftLog, now: datetime, outgoing: str, incoming: str, note: str, report: str
) -> list[Step]:
    """Store the report with the outgoing operator's note, and sign the incoming one on."""
    text = f"{outgoing} handed over to {incoming}." + (f" Note: {note}" if note else "") + f"\n\n{report}"
    data = {"outgoing": outgoing, "incoming": incoming, "report": text}
    return [NewEvent.of(Kind.HAND_OVER, now, f"Hand over to {incoming}", note, **data)]


def tidy_name(text: str) -> str:
    if not (name := one_line(text).strip()):
        raise InputError("Give a name, so that the log can say who did what.")
    return name


def first_entry_of_watch(log: ShiftLog, name: str) -> int:
    """Return the line of the log at which this operator signed on, or else at which the shift went live."""
    return log.sign_on_entries.get(name, log.live_entry)


def drafted_changes(record: Record, draft: Plan, now: datetime) -> list[Amendment]:
    """Return the instructions that approving a draft now would add, move or cancel."""
    return amendments(record.adding(draft, now), record.latest + 1) if now < draft.horizon.end else []


def handover_report(
    record: Record, log: ShiftLog, time: Times, drafted: Sequence[str], happened: Iterable[LogLine] | None
) -> str:
    """Write what the next operator needs to know, as plain text. `happened` is oldest first, if it can be read."""
    now, zone = time.now, time.zone

    def line(each: Instruction) -> str:
        return f"{time(each.at)}  {each.corridor} L{each.lane} {each.action}" + _aside(each.reason)

    sections = {
        "In force": [text for each in record.corridors() for text in _in_force(record, each, time)],
        "Held": [
            f"{c.id} {text}" for c in record.corridors() for text in describe_holds(record.held(c), time)
        ],
        "Due and not acknowledged": [line(each) for each in due(record, log, now)],
        "Alerts": [
            f"{time(each.raised)}  {each.alert.priority.word}: {_of(each.alert.corridor)}{each.alert.text}"
            f" ({describe_fate(each, time) or 'not acknowledged'})"
            for each in listed_alerts(log, now)
        ],
        "Due in the next two hours": [
            line(each) for each in coming(record, now) if each.at <= now + _LOOK_AHEAD
        ],
        "Drafted and not approved": list(drafted),
        "Since sign-on": [
            f"{time(each.at)}  {each.who}: {_of(each.corridor)}{each.what}{_aside(each.why)}"
            for each in happened
        ]
        if happened is not None
        else ["The log cannot be read just now."],
    }
    parts = (
        "\n".join([title, *(f"  {one_line(each)}" for each in lines or ["Nothing."])])
        for title, lines in sections.items()
    )
    return "\n\n".join([f"Handover at {now.astimezone(zone):%H:%M %Z on %a %d %b %Y}", *parts]) + "\n"


def describe_draft(record: Record, scenario: Scenario, plan: Plan | None, time: Times) -> list[str]:
    """List a draft's overrides that no revision has and, if it has a `plan`, the lane changes that it would make."""
    lines, horizon = [], scenario.horizon
    for corridor in (setup.corridor for setup in scenario.setups):
        spans = [span for span in record.spans(corridor) if span.plan.problem.horizon == horizon]
        approved = spans[-1].plan.corridor.overrides if spans else ()
        lines += [
            f"{corridor.id} override: {describe_overrides(group, corridor, horizon)}{_aside(group[0].reason)}"
            for group in corridor.override_groups()
            if group[0] not in approved and horizon.utc(group[0].end) > time.now
        ]
    changes = drafted_changes(record, plan, time.now) if plan else []
    return [*lines, *(_describe_amendment(each, time) for each in changes)]


def _describe_amendment(change: Amendment, time: Times) -> str:
    each = change.instruction
    fate = f"moved from {time(change.was.at)}" if change.was and change.now else change.kind
    return f"{time(each.at)}  {each.corridor} L{each.lane} {each.action}: {fate}"


def _in_force(record: Record, corridor: Corridor, time: Times) -> Iterator[str]:
    status = next(each for each in status_at(record, time.now) if each.id == corridor.id)
    span = record.in_force(corridor, time.now)
    shape = span.plan.corridor if span else corridor
    yield f"{shape.title} ({corridor.id}): {describe_in_force(record, corridor, time)}"
    for (state, until), lanes in groupby(status.lanes, lambda lane: (lane.state, lane.until)):
        names = ", ".join(f"L{each.lane}" for each in lanes)
        yield f"- {names} {shape.describe(state)}" + (f" until {time(until)}" if until else "")


def _of(corridor: str) -> str:
    return f"[{corridor}] " if corridor else ""


def _aside(text: str) -> str:
    return f" ({text})" if text else ""
