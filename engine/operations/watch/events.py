"""The steps by which a shift changes: events, which a workspace keeps for good, and reports, which it replaces."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any, Self

from engine.operations.record.events import Event
from engine.operations.watch.alert import Alert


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
    """The alerts that one console window saw at one time, by key. It replaces that window's previous report."""

    window: str
    at: datetime
    alerts: Mapping[str, Alert]


Step = NewEvent | WindowReport
