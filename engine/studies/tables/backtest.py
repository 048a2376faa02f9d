"""A backtest's daily means as a table."""

from collections.abc import Sequence
from dataclasses import replace

from engine.core.sheet import Column, Sheet
from engine.studies.backtest import BacktestDay, daily_means
from engine.studies.tables.scores import SCORES, SERVICE_GAPS, TENTHS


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
