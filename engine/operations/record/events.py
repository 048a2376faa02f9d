"""Events: the workspace's log of what operators and the console have done during a shift."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any


@dataclass(frozen=True)
class Event:
    """One stored action, such as a hold or an acknowledgement. An event is never changed or removed."""

    number: int  # the order in which events were stored, which holds even if a clock was set back
    at: datetime
    kind: str
    corridor: str = ""  # the id that the corridor had then; empty for the whole workspace
    who: str = ""
    why: str = ""
    data: Mapping[str, Any] = field(default_factory=dict, hash=False)
