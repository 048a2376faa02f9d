"""`python -m tests.benchmarks.advice [MONTH]` judges re-plan advice on real days, for docs/results.md.

Each day is flown on the robust plan from the 20 days before it. Advice is asked for on every hour, and the first is
scored on what the rest of the day really brought. It needs TIDELANE_REFERENCE_DIR, and takes about a minute.
"""

import os
import sys
from pathlib import Path

import numpy as np

from engine.core.plan import Plan
from engine.operations.outlook.advice import advise
from engine.operations.record.model import Record
from engine.operations.situation import Clock, Situation
from engine.scenario.model import Scenario
from tests.support.real_days import SITES, SLOTS, busy_day, days_of, planned, surge

KINDS = {"As counted": lambda day, index: day, "A surge one way": surge, "Half as busy again": busy_day}


def first_advice(shown, actual):
    plan, horizon = Plan("Day", (shown,)), shown.problem.horizon
    record, scenario = Record().adding(plan, horizon.utc(-1)), Scenario.of_plan(plan)
    for slot in range(4, SLOTS, 4):
        situation = Situation(
            record, horizon.utc(slot + 0.1), Clock.LIVE, seen={shown.corridor.id: actual.before(slot)}
        )
        if advice := advise(situation, scenario, shown):
            return advice
    return None


def really_saved(advice, actual):
    old, new = (
        np.maximum(actual.array - each.draft.capacity, 0).sum() for each in (advice.before, advice.after)
    )
    return old - new


def main(reference, month):
    days = [(day, planned(past)) for site in SITES for day, past in days_of(reference, site, month)]
    print(
        f"| {len(days)} days | Advised on | Promised, mean | Saved, mean | Did worse on |\n|---|---|---|---|---|"
    )
    for name, disturbed in KINDS.items():
        actuals = [(disturbed(day, index), plan) for index, (day, plan) in enumerate(days)]
        given = [(advice, actual) for actual, plan in actuals if (advice := first_advice(plan, actual))]
        promised, saved = [each.saved for each, _ in given], [really_saved(*each) for each in given]
        means = " | ".join(f"{np.mean(each):.0f}" if each else "–" for each in (promised, saved))
        print(f"| {name} | {len(given)} | {means} | {sum(each < 0 for each in saved)} |", flush=True)


if __name__ == "__main__":
    main(Path(os.environ["TIDELANE_REFERENCE_DIR"]), int(sys.argv[1]) if sys.argv[1:] else 9)
