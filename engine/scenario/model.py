"""A scenario: an immutable description of a day, from which problems are made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from engine.core.commitment import Commitment
from engine.core.corridor import Corridor, require_distinct
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.limits import MAX_CORRIDORS, MAX_NOTICE_MINUTES, MAX_QUANTITY, require_range
from engine.core.plan import CorridorPlan, Plan
from engine.core.policy import Policy
from engine.core.problem import ObservedCounts, Uncertainty, Weights
from engine.core.states import Direction
from engine.demand.counts.series import Recorded
from engine.demand.history import History
from engine.demand.source_kinds import Source

DEPARTURE_COST = 0.02


@dataclass(frozen=True)
class Adjustment:
    """A change of demand by `percent`, from slot `start` up to slot `end`. No direction means both."""

    direction: Direction | None
    start: int
    end: int
    percent: float

    def __post_init__(self) -> None:
        require_range("percent", self.percent, -100, 10_000)
        if self.end <= self.start:
            raise InputError("an adjustment must end after it starts")


@dataclass(frozen=True)
class CorridorSetup:
    """One corridor of a scenario, with where its demand comes from and how it is planned."""

    corridor: Corridor
    source: Source
    adjustments: tuple[Adjustment, ...] = ()
    history: History | None = None
    policy: Policy = Policy.DYNAMIC
    commitment: Commitment | None = None
    seen: ObservedCounts | None = None  # the day so far, which corrects the rest of the forecast
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    synthetic: bool = False  # its demand is made up


@dataclass(frozen=True)
class Scenario:
    """Everything that the operator edits for one day: the corridors, and the horizon and weights that they share."""

    name: str
    horizon: Horizon
    weights: Weights
    setups: tuple[CorridorSetup, ...]
    departure_cost: float = DEPARTURE_COST
    warnings: tuple[str, ...] = field(default=(), compare=False)  # from reading its files
    files: tuple[Path, ...] = field(default=(), compare=False)
    notice_minutes: float = 0

    def __post_init__(self) -> None:
        require_range("the number of corridors", len(self.setups), 1, MAX_CORRIDORS)
        require_range("departure_cost", self.departure_cost, 0, MAX_QUANTITY)
        require_range("notice_minutes", self.notice_minutes, 0, MAX_NOTICE_MINUTES)
        require_distinct(setup.corridor for setup in self.setups)

    @property
    def synthetic(self) -> bool:
        """Whether any corridor's demand is made up."""
        return any(setup.synthetic for setup in self.setups)

    @classmethod
    def of_plan(cls, plan: Plan) -> Self:
        """Reconstruct from a plan the scenario that gives exactly the plan's problems."""
        problems = [each.problem for each in plan.corridors]
        setups = tuple(
            CorridorSetup(
                p.corridor,
                Recorded(p.horizon, p.demand, p.past_days, p.table_keys),
                policy=p.policy,
                commitment=p.commitment,
                seen=p.seen,
                uncertainty=p.uncertainty,
                synthetic=plan.synthetic,
            )
            for p in problems
        )
        cost = next((p.commitment.departure_cost for p in problems if p.commitment), DEPARTURE_COST)
        return cls(
            plan.name,
            plan.horizon,
            plan.weights,
            setups,
            cost,
            notice_minutes=plan.notice_minutes,
        )

    def plan(self, corridors: Iterable[CorridorPlan]) -> Plan:
        return Plan(self.name, tuple(corridors), self.synthetic, notice_minutes=self.notice_minutes)

    def with_setup(self, index: int, **changes: Any) -> Self:
        setups = list(self.setups)
        setups[index] = replace(setups[index], **changes)
        return replace(self, setups=tuple(setups))

    def with_corridor(self, index: int, **changes: Any) -> Self:
        return self.with_setup(index, corridor=replace(self.setups[index].corridor, **changes))


@dataclass(frozen=True)
class Draft:
    """A scenario being edited, with each corridor's latest legal plan by id. A plan may lag behind the latest edit."""

    scenario: Scenario
    plans: Mapping[str, CorridorPlan] = field(default_factory=dict)

    @classmethod
    def of_plan(cls, plan: Plan, files: tuple[Path, ...] = ()) -> Self:
        return cls(
            replace(Scenario.of_plan(plan), files=files), {each.corridor.id: each for each in plan.corridors}
        )
