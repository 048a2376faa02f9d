"""Rebuilds the state of a live shift from its stored changes, so that every console window sees the same state.

Each change, called a step, is either an event or a window's report of its alerts. Events are kept for ever, while a
report replaces the same window's previous report.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import StrEnum
from functools import reduce
from typing import Any, NamedTuple, Self

from engine.operations.record.events import Event
from engine.operations.record.lanes import Instruction
from engine.operations.shift.alert import Alert, RaisedAlert

MEMORY = timedelta(days=7)  # how long an instruction or an alert waits to be acknowledged


class Kind(StrEnum):
    """The kinds of event that a shift has besides holds. The values are stored, so they must not change."""

    GO_LIVE = "go live"
    LEAVE_LIVE = "leave live"
    ACKNOWLEDGE = "acknowledge"
    SIGN_ON = "sign on"
    HAND_OVER = "hand over"
    RAISE_ALERT = "raise alert"
    END_ALERT = "end alert"
    ACKNOWLEDGE_ALERT = "acknowledge alert"


@dataclass(frozen=True, kw_only=True)
class NewEvent(Event):
    """A shift event that has not been stored yet. `what` is the line that it adds to the workspace's log."""

    what: str

    @classmethod
    def of(
        cls, kind: Kind, at: datetime, what: str, why: str = "", corridor: str = "", /, **data: Any
    ) -> Self:
        return cls(0, at, kind, corridor, "", why, data, what=what)


@dataclass(frozen=True)
class WindowReport:
    """The alerts that one console window saw at one time, by key. Only each window's latest report is kept."""

    window: str
    at: datetime
    alerts: Mapping[str, Alert]


Step = NewEvent | WindowReport


class LivePeriod(NamedTuple):
    """A period in which a shift was live. Instructions after `start`, and up to `end`, go on the checklist."""

    start: datetime
    end: datetime | None = None  # None while the shift is live


@dataclass(frozen=True)
class ShiftLog:
    """The state of a workspace's shift, built by replaying its events: live periods, acknowledgements and alerts."""

    periods: tuple[LivePeriod, ...] = ()
    settled: datetime | None = None  # every instruction before this has been acknowledged
    acknowledged: frozenset[Instruction] = frozenset()  # since `settled`
    alerts: Mapping[str, RaisedAlert] = field(default_factory=dict)  # by key
    reports: Mapping[str, WindowReport] = field(default_factory=dict)  # by window; none is empty
    live_entry: int = 0  # the line of the log at which the shift last went live
    sign_on_entries: Mapping[str, int] = field(default_factory=dict)  # likewise, by the name signed on
    last_handover: str = ""  # the report, as it was saved

    @property
    def is_live(self) -> bool:
        return bool(self.periods) and self.periods[-1].end is None

    def after(self, steps: Iterable[Event | WindowReport]) -> Self:
        return reduce(type(self)._after_one, steps, self)

    def _after_one(self, step: Event | WindowReport) -> Self:
        if isinstance(step, WindowReport):
            reports = {**self.reports, step.window: step}
            return replace(self, reports={window: each for window, each in reports.items() if each.alerts})
        data = step.data
        entry = step.data.get("entry", 0)  # a workspace adds the number of its line in the log
        match step.kind:
            case Kind.GO_LIVE:
                period = LivePeriod(datetime.fromisoformat(data["since"]))
                return replace(self, periods=(*self.periods, period), live_entry=entry)
            case Kind.LEAVE_LIVE:
                ended = (LivePeriod(each.start, each.end or step.at) for each in self.periods)
                periods = tuple(each for each in ended if each.end and each.end > step.at - MEMORY)
                return replace(self, periods=periods, sign_on_entries={})
            case Kind.ACKNOWLEDGE:
                due, settled = map(datetime.fromisoformat, (data["due"], data["settled"]))
                done = {*self.acknowledged, Instruction(due, step.corridor, data["lane"], data["action"])}
                recent = frozenset(each for each in done if each.at >= settled)
                return replace(self, settled=settled, acknowledged=recent)
            case Kind.SIGN_ON:
                return replace(self, sign_on_entries={**self.sign_on_entries, data["name"]: entry})
            case Kind.HAND_OVER:
                others = {name: at for name, at in self.sign_on_entries.items() if name != data["outgoing"]}
                entries = {**others, data["incoming"]: entry}
                return replace(self, sign_on_entries=entries, last_handover=data["report"])
        return replace(self, alerts=_alerts_after(self.alerts, step))


def _alerts_after(before: Mapping[str, RaisedAlert], event: Event) -> dict[str, RaisedAlert]:
    """Return the raised alerts after one alert event. An alert is dropped once it is over and acknowledged."""
    alerts, key = dict(before), event.data["key"]
    if event.kind == Kind.RAISE_ALERT:
        alerts[key] = RaisedAlert(Alert.from_data(event.data), event.at)
    elif key in alerts and event.kind == Kind.END_ALERT:
        alerts[key] = replace(alerts[key], alert=Alert.from_data(event.data), ended=event.at)
    elif key in alerts:
        alerts[key] = replace(alerts[key], is_acknowledged=True)
    return {
        key: each
        for key, each in alerts.items()
        if each.raised > event.at - MEMORY and not (each.ended and each.is_acknowledged)
    }
