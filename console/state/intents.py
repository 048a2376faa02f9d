"""The request that a view emits when the operator changes the draft."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from engine.scenario.model import Scenario


@dataclass(frozen=True)
class Edit:
    """A labelled change to the draft, which becomes one step of undo.

    `change` takes the scenario and the index of the corridor on show, and returns the new scenario or raises.
    """

    label: str
    change: Callable[[Scenario, int], Scenario]
    why: str = ""

    @classmethod
    def of_setup(cls, label: str, why: str = "", **changes: Any) -> Self:
        return cls(label, lambda scenario, index: scenario.with_setup(index, **changes), why)

    @classmethod
    def of_corridor(cls, label: str, why: str = "", **changes: Any) -> Self:
        return cls(label, lambda scenario, index: scenario.with_corridor(index, **changes), why)
