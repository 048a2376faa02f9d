"""Calculates the number of rejected flights, for every view, sheet and export.

A flight is rejected if it wants to enter in a slot whose open lanes are full. For a slot with an observed count, the
number rejected is the count minus the capacity. For other slots, it is the expected excess of demand over capacity,
given the counts so far. Past slots add up to "rejected so far", and the rest to "rejections to expect".
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan, Plan
from engine.core.policy import Policy
from engine.core.problem import ObservedCounts, Problem
from engine.core.states import Direction
from engine.demand.spread import LIKELY, Spread, spread_of
from engine.operations.record.lanes import lane_intervals
from engine.operations.record.model import Record, Span, first_slot, lanes_of
from engine.operations.situation import Clock, Situation
from engine.scenario.forecast import problem_of
from engine.scenario.model import CorridorSetup, Scenario

Values = NDArray[np.float64]
SO_FAR, TO_EXPECT = "Rejected so far", "Rejections to expect"

_DECIMALS = 9  # so that equal capacities compare equal, whichever way they were added up


@dataclass(frozen=True, eq=False)
class Rejections:
    """Statistics on the flights rejected in one day, when uncertain demand exceeds a given lane `capacity`.

    Arrays are indexed by direction and slot. Slots before `first` are ignored, and slots before `now` are past.
    """

    spread: Spread
    capacity: Values
    first: int = 0
    now: int = 0

    @cached_property
    def by_slot(self) -> Values:
        """The rejected flights by direction and slot: actual where demand has been counted, and otherwise expected."""
        rejected = self.spread.above(self.capacity)
        rejected[:, : self.first] = 0
        return rejected

    @property
    def ahead(self) -> slice:
        """The slots still to come, which `to_expect`, `likely`, `served`, `unused` and `utilization` cover."""
        return slice(max(self.first, self.now), None)

    @property
    def so_far(self) -> float:
        return float(self.by_slot[:, : self.now].sum())

    @property
    def to_expect(self) -> float:
        return float(self.by_slot[:, self.ahead].sum())

    @property
    def to_expect_each_way(self) -> tuple[int, int]:
        """The expected rejected flights forward and in reverse, rounded so that they sum to the rounded total."""
        forward = round(float(self.by_slot[Direction.FORWARD, self.ahead].sum()))
        return forward, round(self.to_expect) - forward

    @cached_property
    def by_sample_day(self) -> Values:
        """The number of flights rejected in the remaining slots, for each random sample of the day's demand."""
        excess = self.spread.sample_days[:, :, self.ahead] - self.capacity[:, self.ahead]
        return np.asarray(np.maximum(excess, 0, out=excess).sum(axis=(1, 2)))

    @property
    def likely(self) -> tuple[float, float]:
        """The 10th and 90th percentiles of future rejected flights, widened if needed to include the mean."""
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
    """Compares a corridor's rejected flights under the plans in force with those under a draft approved now.

    Both sides use the same demand, and assume that current holds are never released. Figures are computed when first
    read, so an outlook is cheap to create and to compare.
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
        """The slot from which rejected flights count: when the day's first revision, or the draft, takes effect."""
        begun = self._first_in_force
        return self.takes_effect if begun is None else min(begun, self.takes_effect)

    @cached_property
    def in_force(self) -> Rejections | None:
        """The flights rejected under the approved revisions and holds, or None if no revision covers any of the day."""
        if self.record is None or self._first_in_force is None:
            return None
        return self.of_capacity(capacity_in_force(self.record, self.plan.corridor, self.plan.problem.horizon))

    @cached_property
    def draft(self) -> Rejections:
        return self.of_plan(self.plan)

    @property
    def headline(self) -> Rejections:
        """The rejected flights to show most prominently: under the plans in force if any, or else under the draft."""
        return self.in_force or self.draft

    @property
    def difference(self) -> int:
        """How many more flights the draft is expected to reject than the plans in force; 0 if no plan is in force."""
        return round(self.draft.to_expect) - round(self.headline.to_expect)

    @property
    def is_estimate(self) -> bool:
        """Whether any past slot lacks an observed count, so that the flights rejected so far are partly an estimate."""
        counts = self.seen.array[:, self.first : self.now] if self.seen else np.zeros(0)
        return int(np.isfinite(counts).sum()) < 2 * (self.now - self.first)

    @property
    def headline_text(self) -> str:
        """A short label such as "12 rejected so far · 30 to expect", which counts rejected flights."""
        so_far = f"{'about ' if self.is_estimate else ''}{self.headline.so_far:,.0f} rejected so far"
        return f"{so_far[0].upper()}{so_far[1:]} · {self.headline.to_expect:,.0f} to expect"

    def of_plan(self, plan: CorridorPlan) -> Rejections:
        """Return the flights that would be rejected if another plan for this corridor and day were approved now."""
        capacity = plan.capacity if self.record is None else capacity_under_holds(self.record, plan)
        if self.in_force:
            start = self.takes_effect
            capacity = np.hstack([self.in_force.capacity[:, :start], capacity[:, start:]])
        return self.of_capacity(capacity)

    def of_capacity(self, capacity: Values) -> Rejections:
        """Return the flights that would be rejected if the corridor had this capacity, indexed by direction and slot."""
        return Rejections(self.spread, capacity, self.first, self.now)

    @cached_property
    def _first_in_force(self) -> int | None:
        if self.record is None:
            return None
        return first_slot_in_force(self.record, self.plan.corridor, self.plan.problem.horizon)


def outlook_of(situation: Situation, plan: CorridorPlan, scenario: Scenario | None = None) -> Outlook:
    """Return the flights rejected so far and to come under a corridor's plan. Pass its `scenario`, if there is one."""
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
    """Return the outlook of rejected flights for each corridor of a plan, by corridor id."""
    scenario = scenario or Scenario.of_plan(plan)
    return {each.corridor.id: outlook_of(situation, each, scenario) for each in plan.corridors}


def signed(value: float) -> str:
    """Format a difference as a whole number with its sign, such as +12, −3 or ±0."""
    return f"{value:+,.0f}".replace("-", "−") if round(value) else "±0"


def range_text(bounds: Iterable[float]) -> str:
    return "–".join(f"{each:,.0f}" for each in bounds)


def _setup_of(plan: CorridorPlan, scenario: Scenario) -> CorridorSetup | None:
    own = (each for each in scenario.setups if each.corridor.id == plan.corridor.id)
    return next(own, None) if scenario.horizon == plan.problem.horizon else None


def first_slot_in_force(record: Record, corridor: Corridor, horizon: Horizon) -> int | None:
    """Return the first slot of the horizon that an approved revision covers for this corridor, or None."""
    spans = _spans_within(record, corridor, horizon)
    return max(0, math.floor(round(horizon.position(spans[0].start), _DECIMALS))) if spans else None


def capacity_in_force(record: Record, corridor: Corridor, horizon: Horizon) -> NDArray[np.float64]:
    """Return how many flights a corridor can admit under the approved revisions and holds, by direction and slot.

    Each revision uses its own throughput, and a lane that is open for part of a slot counts in proportion.
    """

    def add_up() -> NDArray[np.float64]:
        capacity, edges = np.zeros((2, horizon.slots)), np.arange(horizon.slots + 1)
        for lane in lanes_of(_spans_within(record, corridor, horizon)):
            for interval in lane_intervals(record, corridor, lane):
                is_today = horizon.start < interval.end and interval.start < horizon.end
                if is_today and (direction := interval.state_between(corridor.ends).direction) is not None:
                    problem = interval.span.plan.problem
                    own = problem.horizon
                    on_its_slots = (
                        own.position(horizon.start) + edges * horizon.slot_minutes / own.slot_minutes
                    )
                    while_open = np.clip(
                        on_its_slots, own.position(interval.start), own.position(interval.end)
                    )
                    running_total = np.append(0, problem.throughput_by_slot.cumsum())
                    admitted = np.interp(while_open, np.arange(own.slots + 1), running_total)
                    capacity[direction] += np.diff(admitted)
        return capacity.round(_DECIMALS)

    return record.cached(("capacity", corridor.all_ids, corridor.ends, horizon), add_up)


def capacity_under_holds(record: Record, plan: CorridorPlan) -> NDArray[np.float64]:
    """Return how many flights a plan can admit, by direction and slot, given that held lanes admit none."""
    horizon, is_open = plan.problem.horizon, plan.schedule.is_open()
    unheld, edges = np.ones(is_open.shape[1:]), np.arange(horizon.slots + 1)
    for lane, shares in enumerate(unheld, start=1):
        for held in (each for each in lane_intervals(record, plan.corridor, lane) if each.holds):
            shares -= np.diff(np.clip(edges, horizon.position(held.start), horizon.position(held.end)))
    return np.asarray(((is_open * unheld).sum(axis=1) * plan.problem.throughput_by_slot).round(_DECIMALS))


def _spans_within(record: Record, corridor: Corridor, horizon: Horizon) -> list[Span]:
    return [span for span in record.spans(corridor) if horizon.start < span.end and span.start < horizon.end]
