"""Plans: each corridor's schedule of lane states, with the problem that it solves and any approval."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import Corridor, require_distinct
from engine.core.horizon import Horizon
from engine.core.metrics import Metrics, score
from engine.core.problem import Problem, Weights
from engine.core.schedule import Schedule
from engine.core.states import Direction

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class CorridorPlan:
    """One corridor's schedule of lane states, with the planning problem that the schedule solves."""

    problem: Problem
    schedule: Schedule
    proven_optimal: bool = field(default=False, compare=False)

    @property
    def corridor(self) -> Corridor:
        return self.problem.corridor

    @cached_property
    def metrics(self) -> Metrics:
        return score(self.problem, self.schedule)

    @cached_property
    def capacity(self) -> NDArray[np.float64]:
        """The number of aircraft that may enter the corridor, by direction and slot."""
        return self.schedule.open_lanes() * self.problem.throughput_by_slot


@dataclass(frozen=True)
class Approval:
    """Who approved a plan, when and as which revision, with the digest of what they signed."""

    revision: int
    by: str
    at: datetime
    note: str
    sha256: str


@dataclass(frozen=True)
class Plan:
    """The lane schedules of one or more corridors, which share a horizon and weights."""

    name: str
    corridors: tuple[CorridorPlan, ...]
    synthetic: bool = False
    approval: Approval | None = None
    notice_minutes: float = 0  # the least time from an approval to its taking effect

    def __post_init__(self) -> None:
        require_distinct(plan.corridor for plan in self.corridors)

    @property
    def horizon(self) -> Horizon:
        return self.corridors[0].problem.horizon

    @property
    def weights(self) -> Weights:
        return self.corridors[0].problem.weights

    def find(self, corridor_id: str) -> CorridorPlan | None:
        return next((plan for plan in self.corridors if plan.corridor.id == corridor_id), None)

    def to_frame(self) -> "pd.DataFrame":
        """Make a table with a row for each corridor and slot: demand and capacity each way, and each lane's state."""
        import pandas as pd

        slots = range(self.horizon.slots)
        times = pd.to_datetime([self.horizon.utc(slot) for slot in slots]).tz_convert(self.horizon.zone)
        frames = [
            pd.DataFrame(
                {
                    "corridor": plan.corridor.id,
                    "time": times,
                    "demand_forward": plan.problem.demand.forward,
                    "demand_reverse": plan.problem.demand.reverse,
                    "capacity_forward": plan.capacity[Direction.FORWARD],
                    "capacity_reverse": plan.capacity[Direction.REVERSE],
                }
                | {
                    f"L{lane}": [plan.schedule.state(lane, slot).value for slot in slots]
                    for lane in range(1, plan.corridor.lanes + 1)
                }
            )
            for plan in self.corridors
        ]
        return pd.concat(frames, ignore_index=True)
