"""The data types for alerts: the alert itself, its priority, and the response buttons that it offers."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from enum import IntEnum
from typing import Any, Self

HOLD, REPLAN, RESERVE = "hold", "replan", "reserve"  # the actions that any source may offer


class Priority(IntEnum):
    """How soon an alert needs a response. The most pressing sorts first."""

    URGENT = 1  # aircraft may be at risk: not clear, wrong way
    HIGH = 2  # something has failed, or flights will be rejected
    LOW = 3  # worth a look within the hour

    @property
    def word(self) -> str:
        return self.name.capitalize()


@dataclass(frozen=True)
class Response:
    """A button on an alert. Clicking it calls the handler for `action` with the corridor id and `arguments`.

    The arguments are lane numbers for HOLD (empty means every lane), a slot and a reason for RESERVE, and empty for
    REPLAN.
    """

    label: str
    action: str
    arguments: tuple[str | int | float, ...] = ()


@dataclass(frozen=True)
class Alert:
    """A condition that needs the operator's response.

    `key` names the condition. It is the same in every console window and for as long as the condition lasts, while
    `text` may change. `corridor` is an id, or empty for an alert about the whole workspace.
    """

    key: str
    corridor: str
    priority: Priority
    text: str
    responses: tuple[Response, ...] = ()

    def as_data(self) -> dict[str, Any]:
        """Return the alert as plain JSON."""
        return asdict(self)

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        responses = (
            Response(each["label"], each["action"], tuple(each["arguments"])) for each in data["responses"]
        )
        return cls(data["key"], data["corridor"], Priority(data["priority"]), data["text"], tuple(responses))


@dataclass(frozen=True)
class RaisedAlert:
    """An entry in the alert list: an alert, when it was raised, and whether it has ended or been acknowledged."""

    alert: Alert
    raised: datetime
    ended: datetime | None = None
    is_acknowledged: bool = False
    is_watched: bool = True  # False once no open window can tell whether the condition lasts

    @property
    def is_standing(self) -> bool:
        return self.ended is None and self.is_watched

    @property
    def rank(self) -> tuple[bool, Priority, bool, float, str]:
        """The key for sorting alerts: active first, then by priority, then unacknowledged first, then newest first."""
        alert = self.alert
        return not self.is_standing, alert.priority, self.is_acknowledged, -self.raised.timestamp(), alert.key
