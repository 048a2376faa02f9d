"""The one kind of alert, whichever part of the console raises it."""

from dataclasses import dataclass
from enum import IntEnum

HOLD, REPLAN, RESERVE = "hold", "replan", "reserve"  # the actions that any source may offer


class Priority(IntEnum):
    """How soon an alert needs a response. The most pressing sorts first."""

    URGENT = 1  # aircraft may be at risk: not clear, wrong way
    HIGH = 2  # something has failed, or flights will be rejected
    LOW = 3  # worth a look within the hour


@dataclass(frozen=True)
class Response:
    """A button on an alert. The handler of `action` is called with the alert's corridor id and `arguments`.

    HOLD takes lane numbers (none for every lane), RESERVE a slot and a reason, and REPLAN nothing.
    """

    label: str
    action: str
    arguments: tuple[str | int | float, ...] = ()


@dataclass(frozen=True)
class Alert:
    """A condition that needs the operator's response.

    `key` names the condition. It is the same in every window and for as long as the condition lasts,
    while `text` may change. `corridor` is an id, or empty for an alert about the whole workspace.
    """

    key: str
    corridor: str
    priority: Priority
    text: str
    responses: tuple[Response, ...] = ()
