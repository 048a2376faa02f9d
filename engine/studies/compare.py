"""Plans one problem under every policy, and scores each plan on the forecast and on the distribution of demand."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.core.metrics import Metrics
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Problem, Weights
from engine.core.progress import Progress, no_progress, part
from engine.core.schedule import LETTER, Schedule
from engine.core.sheet import Column, Sheet
from engine.core.states import DIRECTIONS, State
from engine.demand.spread import spread_of
from engine.operations.outlook.rejections import SO_FAR, TO_EXPECT, Outlook, Rejections, range_text
from engine.planning.planner import Planner
from engine.planning.policies import as_published, targets
from engine.studies.sheets import LIKELY, METRIC_COLUMNS, SCORES, SERVICE_GAPS, WHOLE, metric_cells


@dataclass(frozen=True)
class Expectation:
    """A whole day's scores, averaged over the distribution of demand.

    The names are keys in `tidelane compare`'s JSON.
    """

    rejected: float
    rejected_low: float  # eight days in ten fall between these two
    rejected_high: float
    unused: float
    penalty: float

    @classmethod
    def of(cls, rejections: Rejections, weights: Weights, lane_changes: int) -> Self:
        rejected, unused = rejections.to_expect, rejections.unused
        penalty = weights.unserved * rejected + weights.switch * lane_changes + weights.waste * unused
        return cls(rejected, *rejections.likely, unused, penalty)


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """One policy's plan and scores. `plan` is None for a baseline policy that is scored with no flushes."""

    problem: Problem
    metrics: Metrics  # if the day goes just as forecast
    rejections: Rejections
    plan: CorridorPlan | None = None
    illegal_slots: tuple[int, ...] = ()

    @property
    def policy(self) -> Policy:
        return self.problem.policy

    @property
    def expected(self) -> Expectation:
        return Expectation.of(self.rejections, self.problem.weights, self.metrics.deactivations)

    def lanes_as_drawn(self, lanes: int) -> Schedule:
        """Return a schedule to display. With no plan, forward lanes fill from lane 1 and reverse lanes from the top."""
        if self.plan:
            return self.plan.schedule
        lane, (forward, reverse) = np.arange(lanes)[:, None], targets(self.problem)
        letters = np.select(
            [lane < forward, lane >= lanes - reverse],
            [LETTER[state] for state in DIRECTIONS],
            LETTER[State.IDLE],
        )
        return Schedule(tuple(map("".join, letters.tolist())))

    def scored_like(self, outlook: Outlook) -> Self:
        """Return a copy whose rejected flights are recomputed with the demand and time range of `outlook`."""
        return replace(self, rejections=outlook.of_capacity(self.rejections.capacity))

    @classmethod
    def of(cls, plan: CorridorPlan) -> Self:
        rejections = Rejections(spread_of(plan.problem), plan.capacity)
        return cls(plan.problem, plan.metrics, rejections, plan)

    @classmethod
    def of_draft(cls, outlook: Outlook) -> Self:
        """Return the scores of the operator's draft, reusing `outlook`'s rejected flights so that all views agree."""
        plan = replace(outlook.plan, problem=replace(outlook.plan.problem, demand=outlook.forecast.demand))
        return cls(plan.problem, plan.metrics, outlook.draft, plan)

    @classmethod
    def published(cls, problem: Problem) -> Self:
        """Score a baseline policy's target lane counts with no flushes, as arXiv:2605.22726 does."""
        metrics, illegal = as_published(problem)
        rejections = Rejections(spread_of(problem), targets(problem) * problem.throughput_by_slot)
        return cls(problem, metrics, rejections, None, tuple(np.flatnonzero(illegal).tolist()))


def compare_policies(problem: Problem, progress: Progress = no_progress) -> list[PolicyResult]:
    """Score every policy on a problem. Each baseline comes twice: without flushes and overrides, and then with them."""
    results = []
    for index, policy in enumerate(Policy):
        under, own_progress = problem.from_scratch(policy), part(progress, index, len(Policy))
        own_progress(0)
        if policy.has_published_form:
            results.append(PolicyResult.published(under))
        results.append(PolicyResult.of(Planner().plan(under, progress=own_progress)))
    return results


Named = Iterable[tuple[str, PolicyResult]]


def policies_sheet(named: Named, *, promised: bool) -> Sheet:
    """Tabulate each policy's scores, assuming that demand is exactly as forecast."""
    rows = [
        (name, _flush(each), *metric_cells(each.metrics), len(each.illegal_slots)) for name, each in named
    ]
    sheet = Sheet((Column("Policy"), Column("Flush"), *METRIC_COLUMNS, Column("Illegal slots", "d")), rows)
    return sheet if promised else sheet.without(SERVICE_GAPS.title)


def expectations_sheet(named: Named) -> Sheet:
    """Tabulate each policy's mean scores over the distribution of demand."""
    figures = (SCORES["shortfall"], LIKELY, SCORES["waste"], SCORES["objective"])
    rows = []
    for name, each in named:
        mean = each.expected
        rows.append(
            (name, _flush(each), mean.rejected, range_text(each.rejections.likely), mean.unused, mean.penalty)
        )
    return Sheet((Column("Policy"), Column("Flush"), *figures), rows)


def rejections_by_policy(named: Mapping[str, Rejections]) -> Sheet:
    """Tabulate each policy's expected rejected flights.

    Before the day begins the table also shows unused capacity. After that it shows the flights rejected so far.
    """
    columns = (Column("Policy"), Column(SO_FAR, WHOLE), Column(TO_EXPECT, WHOLE), LIKELY, SCORES["waste"])
    rows = [
        (name, each.so_far, each.to_expect, range_text(each.likely), each.unused)
        for name, each in named.items()
    ]
    has_begun = any(each.now > each.first for each in named.values())
    return Sheet(columns, rows).without(SCORES["waste"].title if has_begun else SO_FAR)


def _flush(result: PolicyResult) -> str:
    return "enforced" if result.plan else "as published"
