"""`python -m tests.benchmarks.real_days [MONTH | air | dead]` prints the tables on real days in docs/results.md.

It needs TIDELANE_REFERENCE_DIR, and takes a few minutes; `air` and `dead` take under one.
"""

import os
import sys
from pathlib import Path

import numpy as np

from engine.core.policy import Policy
from engine.demand.spread import spread_of
from engine.operations.outlook.episodes import AlertKind, alerts_of
from engine.operations.replay import run_day
from tests.support import real_days
from tests.support.expectation import expectation_of
from tests.support.real_days import SITES, air_days, air_plan, planned, scored

# The policy, the past days that it is given (none for the day itself), and whether it rolls.
METHODS = {
    "Hindsight": (Policy.DYNAMIC, 0, False),
    "Fixed split": (Policy.FIXED_SPLIT, 1, False),
    "Dynamic, from 1 day": (Policy.DYNAMIC, 1, False),
    "Dynamic, hedged over 20": (Policy.DYNAMIC, 20, False),
    "Dynamic, hedged over 20, rolling": (Policy.DYNAMIC, 20, True),
    "Robust, from 1 day": (Policy.ROBUST, 1, False),
    "Robust, from 1 day, rolling": (Policy.ROBUST, 1, True),
    "Robust, from 20": (Policy.ROBUST, 20, False),
    "Robust, from 20, rolling": (Policy.ROBUST, 20, True),
}
DISTURBED = ("Hindsight", "Fixed split", "Robust, from 20", "Robust, from 20, rolling")


def scores(method, days):
    policy, count, rolling = METHODS[method]
    return [scored(planned(past[:count] or (day,), policy), day, rolling=rolling) for day, past in days]


def mean(metrics, name="objective"):
    return f"{np.mean([getattr(each, name) for each in metrics]):,.1f}"


def line(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def calibration(days, count):
    """How often the likely ranges held, and how often a warning of rejections came true."""
    slots, totals, chances, came_true = [], [], [], []
    for day, past in days:
        plan = planned(past[:count])
        spread, expected = spread_of(plan.problem), expectation_of(plan)
        slots.append(((spread.low <= day.array) & (day.array <= spread.high))[spread.expected > 3].mean())
        totals.append(expected.rejected_low <= scored(plan, day).shortfall <= expected.rejected_high)
        rejected = np.maximum(0, day.array - plan.capacity)
        for alert in alerts_of(run_day(plan, day)):
            if alert.kind is AlertKind.SHORTFALL_AHEAD:
                chances.append(alert.chance)
                came_true.append(rejected[alert.direction, alert.start : alert.start + 2].sum() >= 5)
    shares = (f"{np.mean(each):.0%}" for each in (slots, totals, chances, came_true))
    line(f"Past days: {count}", *shares, str(len(chances)))


def main(month):
    by_site = [real_days.days_of(Path(os.environ["TIDELANE_REFERENCE_DIR"]), site, month) for site in SITES]
    days = [day for site in by_site for day in site]
    line(f"{len(days)} days", "Penalty", *SITES, "Flights rejected", "Unused capacity", "Lane changes")
    for method in METHODS:
        found = [scores(method, site) for site in by_site]
        every = [each for site in found for each in site]
        parts = (mean(every, name) for name in ("shortfall", "waste", "deactivations"))
        line(method, mean(every), *map(mean, found), *parts)
    line("From", "Slots in range", "Days in range", "Alerts' chance", "Came true", "Alerts")
    for count in (1, 20):
        calibration(days, count)
    line("Day", *DISTURBED)
    for disturb in (real_days.surge, real_days.busy_day, real_days.holiday, real_days.moved_peak):
        changed = [(disturb(day, index), past) for index, (day, past) in enumerate(days)]
        line(disturb.__name__, *(mean(scores(method, changed)) for method in DISTURBED))


def air(reference):
    """Weekdays of New York's timetable against what flew, and of Dallas against its own past days."""
    filed, flown, dallas = (
        air_days(reference, name)
        for name in ("nyc2013_ewr_jfk_filed", "nyc2013_ewr_jfk_actual", "bts2001_dfw_east")
    )

    def before(days, day, count):
        return tuple(days[each] for each in sorted(days, reverse=True) if each < day)[:count]

    def table(days, throughput, methods):
        periods = {"March to June": range(3, 7), "January and February": (1, 2)}
        chosen = [[day for day in list(days)[1:] if day.month in months] for months in periods.values()]
        line(
            "Plan",
            *(
                f"{name}: {len(each)} days | Rejected | Unused"
                for name, each in zip(periods, chosen, strict=True)
            ),
        )
        for name, (known, *how) in methods.items():
            found = [
                [scored(air_plan(known(day), throughput, *how), days[day]) for day in each] for each in chosen
            ]
            line(
                name,
                *(mean(each, metric) for each in found for metric in ("objective", "shortfall", "waste")),
            )

    def common(days):
        return {
            "Hindsight": (lambda day: (days[day],), Policy.DYNAMIC),
            "Fixed split": (lambda day: (days[day],), Policy.FIXED_SPLIT),
            "Robust, from 20 past days": (lambda day: before(days, day, 20), Policy.ROBUST),
        }

    on_timetable = {
        "Dynamic, on the timetable": (lambda day: (filed[day],), Policy.DYNAMIC),
        "Robust, on the timetable": (lambda day: (filed[day],), Policy.ROBUST),
        "The same, with a delay of 15 min": (lambda day: (filed[day],), Policy.ROBUST, 15),
    }
    table(flown, 3, common(flown) | on_timetable)
    on_yesterday = {
        f"{policy.value.title()}, from 1 day": (lambda day: before(dallas, day, 1), policy)
        for policy in (Policy.DYNAMIC, Policy.ROBUST)
    }
    table(dallas, 5, common(dallas) | on_yesterday)


def dead(reference):
    """September's days, each planned on the day before with one direction's counts set to zero."""
    days = [day for site in SITES for day in real_days.days_of(reference, site, 9)]
    line("Fixed split", mean(scores("Fixed split", days)))
    for name, real_zeros in (("Robust, believing the zeros", True), ("Robust", False)):
        plans = (
            real_days.planned_on_dead_counter(past[0], index, real_zeros=real_zeros)
            for index, (_, past) in enumerate(days)
        )
        line(name, mean([scored(plan, day) for plan, (day, _) in zip(plans, days, strict=True)]))


if __name__ == "__main__":
    if table := {"air": air, "dead": dead}.get("".join(sys.argv[1:])):
        table(Path(os.environ["TIDELANE_REFERENCE_DIR"]))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 9)
