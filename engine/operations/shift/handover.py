"""Signing on, and the handover from one operator to the next, with its plain-text report."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby

from engine.core.changes import describe_overrides
from engine.core.errors import InputError
from engine.core.plan import Plan
from engine.core.text import one_line
from engine.operations.record.amendments import Amendment, amendments
from engine.operations.record.holds import describe_lanes
from engine.operations.record.lanes import Instruction, status_at
from engine.operations.record.model import Record
from engine.operations.shift.alert_list import listed_alerts
from engine.operations.shift.checklist import coming, due
from engine.operations.shift.log import Kind, NewEvent, ShiftLog, Step
from engine.operations.shift.wording import ShiftClock, describe_fate, describe_holds, describe_in_force
from engine.scenario.model import Scenario

_LOOK_AHEAD = timedelta(hours=2)
# A line of the log: when, who, the corridor's id, what and why.
Happening = tuple[datetime, str, str, str, str]


def sign_on(log: ShiftLog, now: datetime, name: str) -> list[Step]:
    return [NewEvent.of(Kind.SIGN_ON, now, "Sign on", name=name)]


def hand_over(
    log: ShiftLog, now: datetime, outgoing: str, incoming: str, note: str, report: str
) -> list[Step]:
    """Return the event to store that records the handover report and its note, and signs the incoming operator on."""
    text = f"{outgoing} handed over to {incoming}." + (f" Note: {note}" if note else "") + f"\n\n{report}"
    data = {"outgoing": outgoing, "incoming": incoming, "report": text}
    return [NewEvent.of(Kind.HAND_OVER, now, f"Hand over to {incoming}", note, **data)]


def tidy_name(text: str) -> str:
    if not (name := one_line(text).strip()):
        raise InputError("Give a name, so that the log can say who did what.")
    return name


def first_entry_on_duty(log: ShiftLog, name: str) -> int:
    """Return the number of the log line where this operator signed on, or else the line where the shift went live."""
    return log.sign_on_entries.get(name, log.live_entry)


def drafted_changes(record: Record, draft: Plan, now: datetime) -> list[Amendment]:
    """Return the instructions that approving a draft now would add, move or cancel."""
    return amendments(record.adding(draft, now), record.latest + 1) if now < draft.horizon.end else []


@dataclass(frozen=True)
class HandoverReport:
    """Writes the handover report for a shift at one moment. `names` gives each corridor's name by its id."""

    record: Record
    log: ShiftLog
    time: ShiftClock
    names: Mapping[str, str]

    def text(self, drafted: Sequence[str], happened: Iterable[Happening]) -> str:
        """Return the handover report. `drafted` lists unapproved changes; `happened` has log lines, oldest first."""
        record, time, now = self.record, self.time, self.time.now
        soon = (each for each in coming(record, now) if each.at <= now + _LOOK_AHEAD)
        sections = {
            "In force": self._in_force(),
            "Held": describe_holds(record, self.names, time),
            "Due and not acknowledged": map(self._instruction, due(record, self.log, now)),
            "Alerts": self._alerts(),
            "Due in the next two hours": map(self._instruction, soon),
            "Drafted and not approved": drafted,
            "Since sign-on": (
                f"{time(at)}  {who}: {self._tag(corridor)}{what}{_aside(why)}"
                for at, who, corridor, what, why in happened
            ),
        }
        parts = (
            "\n".join([title, *(f"  {one_line(each)}" for each in list(lines) or ["Nothing."])])
            for title, lines in sections.items()
        )
        return (
            "\n\n".join([f"Handover at {now.astimezone(time.zone):%H:%M %Z on %a %d %b %Y}", *parts]) + "\n"
        )

    def drafted(self, scenario: Scenario, plan: Plan | None) -> Iterator[str]:
        """Yield a report line for each unapproved override, and for each lane instruction that `plan` would change."""
        horizon, time = scenario.horizon, self.time
        for corridor in (setup.corridor for setup in scenario.setups):
            spans = [span for span in self.record.spans(corridor) if span.horizon == horizon]
            approved = spans[-1].plan.corridor.overrides if spans else ()
            for group in corridor.override_groups():
                if group[0] not in approved and horizon.utc(group[0].end) > time.now:
                    words = describe_overrides(group, corridor, horizon)
                    yield f"{self._name(corridor.id)} override: {words}{_aside(group[0].reason)}"
        for change in drafted_changes(self.record, plan, time.now) if plan else ():
            fate = f"moved from {time(change.was.at)}" if change.was and change.now else change.kind
            yield f"{self._instruction(change.instruction)}: {fate}"

    def _in_force(self) -> Iterator[str]:
        record, time = self.record, self.time
        for status in status_at(record, time.now):
            corridor = status.corridor
            span = record.in_force(corridor, time.now)
            shape = span.corridor if span else corridor
            yield f"{self._name(status.id)}: {describe_in_force(record, corridor, time)}"
            for (state, until, is_held), lanes in groupby(
                status.lanes, lambda x: (x.state, x.until, bool(x.hold))
            ):
                ending = (f" until {time(until)}" if until else "") + _aside("held" if is_held else "")
                yield f"- {describe_lanes([each.lane for each in lanes])} {shape.describe(state)}{ending}"

    def _alerts(self) -> Iterator[str]:
        for each in listed_alerts(self.log, self.time.now):
            alert, fate = each.alert, describe_fate(each, self.time) or "not acknowledged"
            yield f"{self.time(each.raised)}  {alert.priority.word}: {self._tag(alert.corridor)}{alert.text} ({fate})"

    def _instruction(self, each: Instruction) -> str:
        return f"{self.time(each.at)}  {self._name(each.corridor)} L{each.lane} {each.action}{_aside(each.reason)}"

    def _name(self, corridor_id: str) -> str:
        return self.names.get(corridor_id, corridor_id)

    def _tag(self, corridor_id: str) -> str:
        return f"[{self._name(corridor_id)}] " if corridor_id else ""


def _aside(text: str) -> str:
    return f" ({text})" if text else ""
