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
    """An event that has yet to be stored. `what` will be its line in the log."""

    what: str

    @classmethod
    def of(
        cls, kind: Kind, at: datetime, what: str, why: str = "", corridor: str = "", /, **data: Any
    ) -> Self:
        return cls(0, at, kind, corridor, "", why, data, what=what)


@dataclass(frozen=True)
class WindowReport:
    """All the alerts that one window sees, by key."""

    window: str
    at: datetime
    alerts: Mapping[str, Alert]


Step = NewEvent | WindowReport
