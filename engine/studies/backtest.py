"""Backtests planning methods: plans each past day using only earlier days' demand, then scores it on actual demand."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from enum import StrEnum
from statistics import fmean

from engine.core.errors import InputError
from engine.core.metrics import Metrics, score
from engine.core.policy import Policy
from engine.core.problem import Demand, Problem
from engine.core.progress import Progress, no_progress, part
from engine.core.sheet import Column, Sheet
from engine.demand.history import History, complete_day, past_days
from engine.operations.replay import run_day
from engine.planning.planner import Planner
from engine.scenario.forecast import dated_series, mean_day
from engine.scenario.model import CorridorSetup, Scenario
from engine.studies.sheets import SCORES, SERVICE_GAPS, TENTHS


class BacktestMethod(StrEnum):
    """A way of planning that a backtest compares, named for the demand that it plans on."""

    HINDSIGHT = "the day itself"
    DAY_BEFORE = "the day before"
    MEAN = "the mean day"
    HEDGED = "all days, hedged"
    MEAN_ROLLING = "the mean day, rolling"
    HEDGED_ROLLING = "hedged, rolling"
    ROBUST = "the spread (robust)"
    ROBUST_ROLLING = "robust, rolling"
    FIXED_SPLIT = "no forecast (fixed split)"

    @property
    def key(self) -> str:
        return self.name.lower()


_ROLLED_FROM = {
    BacktestMethod.MEAN_ROLLING: BacktestMethod.MEAN,
    BacktestMethod.HEDGED_ROLLING: BacktestMethod.HEDGED,
    BacktestMethod.ROBUST_ROLLING: BacktestMethod.ROBUST,
}


@dataclass(frozen=True)
class BacktestDay:
    """One day of a backtest: how many earlier days it was planned from, and each method's scores on its real demand."""

    day: date
    learnt_from: int
    scores: dict[BacktestMethod, Metrics]


def backtest(
    scenario: Scenario,
    setup: CorridorSetup,
    first: date | None = None,
    last: date | None = None,
    *,
    rolling: bool = False,
    progress: Progress = no_progress,
) -> Iterator[BacktestDay]:
    """Plan each complete day in the demand file using only the days before it, and yield each method's scores.

    Overrides are ignored. With `rolling`, methods that re-plan during the day are scored too.
    """
    series, history, horizon = dated_series(setup.source), setup.history or History(), scenario.horizon
    corridor, target = replace(setup.corridor, overrides=()), series.day or horizon.first_day
    first, last = first or series.days[0], last or series.days[-1]
    days = [day for day in series.days if first <= day <= last and history.kind.admits(day, target)]
    tested, real_zeros = 0, bool(setup.uncertainty.real_zeros)
    uncertainty = replace(setup.uncertainty, real_zeros=real_zeros)
    for index, day in enumerate(days):
        own_progress = part(progress, index, len(days))
        own_progress(0)
        try:
            known = tuple(past_days(series, history, horizon, day, real_zeros=real_zeros)[0].values())
        except InputError:
            continue  # the file's first day has no past
        if actual := complete_day(series, horizon, day):
            real = Problem(horizon, scenario.weights, corridor, actual, uncertainty=uncertainty)
            tested += 1
            yield BacktestDay(
                day,
                len(known),
                _scores(real, known, scenario.departure_cost if rolling else None, own_progress),
            )
    if not tested:
        raise InputError(
            f"{series.name}: from {first} to {last} it has no complete day ({history.kind}) with a past day "
            f"before it. It runs from {series.days[0]} to {series.days[-1]}"
        )


def _scores(
    real: Problem, known: tuple[Demand, ...], cost: float | None, progress: Progress
) -> dict[BacktestMethod, Metrics]:
    mean = replace(real, demand=mean_day(known))
    problems = {
        BacktestMethod.HINDSIGHT: real,
        BacktestMethod.DAY_BEFORE: replace(real, demand=known[0]),
        BacktestMethod.MEAN: mean,
        BacktestMethod.HEDGED: replace(mean, past_days=known),
        BacktestMethod.ROBUST: replace(mean, past_days=known, policy=Policy.ROBUST),
        BacktestMethod.FIXED_SPLIT: replace(mean, policy=Policy.FIXED_SPLIT),
    }
    plans = {method: Planner().plan(problem, progress=progress) for method, problem in problems.items()}
    if cost is not None:
        for method, start in _ROLLED_FROM.items():
            plans[method] = run_day(plans[start], real.demand, cost, progress=lambda _: progress(0)).flown
    return {method: score(real, plans[method].schedule) for method in BacktestMethod if method in plans}


def daily_means(days: Sequence[BacktestDay]) -> dict[BacktestMethod, dict[str, float]]:
    """Return each method's metrics averaged over a backtest's days.

    `regret` is added: how far the method's mean penalty exceeds that of planning with hindsight.
    """
    means = {}
    for method in days[0].scores:
        rows = [asdict(day.scores[method]) for day in days]
        means[method] = {name: fmean(row[name] for row in rows) for name in rows[0]}
    floor = means[BacktestMethod.HINDSIGHT]["objective"]
    return {method: values | {"regret": values["objective"] - floor} for method, values in means.items()}


def backtest_sheet(days: Sequence[BacktestDay], *, promised: bool) -> Sheet:
    figures = {
        "objective": SCORES["objective"],
        "regret": Column("Above hindsight", TENTHS),
        "shortfall": replace(SCORES["shortfall"], style=TENTHS),
        "waste": SCORES["waste"],
        "deactivations": replace(SCORES["deactivations"], style=TENTHS),
    }
    if promised:
        figures["service_gaps"] = replace(SERVICE_GAPS, style=TENTHS)
    means = daily_means(days) if days else {}
    rows = [(method.value, *(values[name] for name in figures)) for method, values in means.items()]
    return Sheet((Column("Planned on"), *figures.values()), rows)
