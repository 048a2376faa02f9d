"""The one definition of rejected flights, which every view, sheet and export shows.

A flight is rejected if it wants to enter in a slot whose open lanes are full. In a slot that has been counted,
that is the count less the capacity. In any other it is the mean of the same over the spread of demand, given
the counts. The slots that are over add up to "rejected so far", and the rest to "rejections to expect".
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.core.plan import CorridorPlan, Plan
from engine.core.policy import Policy
from engine.core.problem import ObservedCounts, Problem
from engine.demand.spread import LIKELY, Spread, spread_of
from engine.operations.outlook.capacity import capacity_in_force, capacity_under_holds, first_slot_in_force
from engine.operations.record.model import Record, first_slot
from engine.operations.situation import Clock, Situation
from engine.scenario.forecast import problem_of
from engine.scenario.model import CorridorSetup, Scenario

Values = NDArray[np.float64]
SO_FAR, TO_EXPECT = "Rejected so far", "Rejections to expect"


@dataclass(frozen=True, eq=False)
class Rejections:
    """The flights that one day's capacity turns away. Arrays are indexed by direction and slot.

    Slots before `first` are left out, and those before `now` are over.
    """

    spread: Spread
    capacity: Values
    first: int = 0
    now: int = 0

    @cached_property
    def by_slot(self) -> Values:
        """The flights rejected, or to be expected, in each slot. The plots draw these in red."""
        rejected = self.spread.above(self.capacity)
        rejected[:, : self.first] = 0
        return rejected

    @property
    def ahead(self) -> slice:
        """The slots that `to_expect` and the figures after it cover."""
        return slice(max(self.first, self.now), None)

    @property
    def so_far(self) -> float:
        return float(self.by_slot[:, : self.now].sum())

    @property
    def to_expect(self) -> float:
        return float(self.by_slot[:, self.ahead].sum())

    @property
    def to_expect_each_way(self) -> tuple[int, int]:
        """Forward and reverse, rounded so that they add up to `to_expect` as it is shown."""
        forward = round(float(self.by_slot[0, self.ahead].sum()))
        return forward, round(self.to_expect) - forward

    @cached_property
    def by_sample_day(self) -> Values:
        """The rejections still to come, in each of the ways that the day may go."""
        excess = self.spread.sample_days[:, :, self.ahead] - self.capacity[:, self.ahead]
        return np.asarray(np.maximum(excess, 0).sum(axis=(1, 2)))

    @property
    def likely(self) -> tuple[float, float]:
        """The range about `to_expect` in which eight days in ten fall."""
        days = np.sort(self.by_sample_day)
        low, high = (float(days[int(share * len(days))]) for share in LIKELY)
        return min(low, self.to_expect), max(high, self.to_expect)

    @property
    def served(self) -> float:
        return float(self.spread.expected[:, self.ahead].sum()) - self.to_expect

    @property
    def unused(self) -> float:
        return max(0.0, float(self.capacity[:, self.ahead].sum()) - self.served)

    @property
    def utilization(self) -> float:
        """The mean share of capacity in use, over the slots with an open lane."""
        served, capacity = (self.spread.expected - self.by_slot)[:, self.ahead], self.capacity[:, self.ahead]
        return float((served[capacity > 0] / capacity[capacity > 0]).mean()) if capacity.any() else 0.0


@dataclass(frozen=True)
class Outlook:
    """One corridor's rejected flights under what is in force, and under a draft if it were approved now.

    Both rest on the same demand, and on every hold staying until it is released. Figures are worked out when
    first read, so an outlook is cheap to make and to compare.
    """

    plan: CorridorPlan  # the draft
    forecast: Problem  # its demand is as forecast, before any count corrected it
    seen: ObservedCounts | None = None
    record: Record | None = None  # None for a day on paper, or a replay
    now: int = 0  # the slots that are over
    takes_effect: int = 0  # the draft's first slot

    @cached_property
    def spread(self) -> Spread:
        return spread_of(self.forecast, self.seen)

    @cached_property
    def first(self) -> int:
        """The first slot that counts. Flights that came before any plan took effect were not its to reject."""
        begun = self._first_in_force
        return self.takes_effect if begun is None else min(begun, self.takes_effect)

    @cached_property
    def in_force(self) -> Rejections | None:
        """The rejections under what is in force, or None if no revision covers any of the day."""
        if self.record is None or self._first_in_force is None:
            return None
        return self.of_capacity(capacity_in_force(self.record, self.plan.corridor, self.plan.problem.horizon))

    @cached_property
    def draft(self) -> Rejections:
        return self.of_plan(self.plan)

    @property
    def headline(self) -> Rejections:
        """What is in force, or the draft while nothing is."""
        return self.in_force or self.draft

    @property
    def difference(self) -> int:
        """The draft's rejections to expect less the headline's, each rounded as it is shown."""
        return round(self.draft.to_expect) - round(self.headline.to_expect)

    @property
    def is_estimate(self) -> bool:
        """Whether a slot that is over has no count, so that `so_far` rests partly on the forecast."""
        counts = self.seen.array[:, self.first : self.now] if self.seen else np.zeros(0)
        return int(np.isfinite(counts).sum()) < 2 * (self.now - self.first)

    @property
    def headline_text(self) -> str:
        """Both headline figures in a few words."""
        so_far = f"{'about ' if self.is_estimate else ''}{self.headline.so_far:,.0f} rejected so far"
        return f"{so_far[0].upper()}{so_far[1:]} · {self.headline.to_expect:,.0f} to expect"

    def of_plan(self, plan: CorridorPlan) -> Rejections:
        """Score another plan for the same corridor and day as if it were the draft."""
        capacity = plan.capacity if self.record is None else capacity_under_holds(self.record, plan)
        if self.in_force:
            start = self.takes_effect
            capacity = np.hstack([self.in_force.capacity[:, :start], capacity[:, start:]])
        return self.of_capacity(capacity)

    def of_capacity(self, capacity: Values) -> Rejections:
        """Score a whole day's capacity on the same demand and slots."""
        return Rejections(self.spread, capacity, self.first, self.now)

    @cached_property
    def _first_in_force(self) -> int | None:
        if self.record is None:
            return None
        return first_slot_in_force(self.record, self.plan.corridor, self.plan.problem.horizon)


def outlook_of(situation: Situation, plan: CorridorPlan, scenario: Scenario | None = None) -> Outlook:
    """The outlook for one corridor's plan. Give the `scenario` that it was made from, where there is one."""
    horizon, forecast = plan.problem.horizon, plan.problem
    seen = situation.seen.get(plan.corridor.id)
    if scenario and (setup := _setup_of(plan, scenario)):
        seen = seen or setup.seen
        if setup.seen and setup.policy is not Policy.ROBUST:  # the plan's own demand has been corrected
            forecast = problem_of(scenario, replace(setup, seen=None))
    seen = seen if seen and seen.slots <= horizon.slots else forecast.seen
    if situation.clock is Clock.REPLAY:
        return Outlook(plan, forecast, seen, now=min(math.floor(situation.position), horizon.slots))
    if situation.now >= horizon.end and situation.clock is not Clock.LIVE:
        begun = first_slot_in_force(situation.record, plan.corridor, horizon)
        return Outlook(plan, forecast, seen, takes_effect=begun or 0)
    now = min(max(math.floor(horizon.position(situation.now)), 0), horizon.slots)
    takes_effect = first_slot(horizon, situation.now, scenario.notice_minutes if scenario else 0)
    return Outlook(plan, forecast, seen, situation.record, now, takes_effect)


def outlooks_of(situation: Situation, plan: Plan, scenario: Scenario | None = None) -> dict[str, Outlook]:
    """The outlook for each corridor of a plan, by its id."""
    scenario = scenario or Scenario.of_plan(plan)
    return {each.corridor.id: outlook_of(situation, each, scenario) for each in plan.corridors}


def signed(value: float) -> str:
    """Write a difference as a whole number with its sign."""
    return f"{value:+,.0f}".replace("-", "−") if round(value) else "±0"


def range_text(bounds: Iterable[float]) -> str:
    return "–".join(f"{each:,.0f}" for each in bounds)


def _setup_of(plan: CorridorPlan, scenario: Scenario) -> CorridorSetup | None:
    """None for an out-of-date plan whose corridor or day the scenario no longer has."""
    own = (each for each in scenario.setups if each.corridor.id == plan.corridor.id)
    return next(own, None) if scenario.horizon == plan.problem.horizon else None
