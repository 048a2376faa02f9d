"""Every legal schedule of a tiny problem, with the rule checker as the only judge."""

from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np

from engine.core.checker import violations
from engine.core.metrics import score
from engine.core.schedule import Schedule


@lru_cache(maxsize=8)
def legal_rows(problem, lane):
    """All that one lane may do. Rows grow a slot at a time, and only the whole is judged."""
    corridor, commitment = problem.corridor, problem.commitment
    overrides = tuple(replace(each, lane=1) for each in corridor.overrides if each.lane == lane)
    past = commitment.past.rows[lane - 1] if commitment else ""
    alone = replace(
        problem,
        corridor=replace(corridor, lanes=1, initial=(corridor.initial[lane - 1],), overrides=overrides),
        commitment=commitment and replace(commitment, past=Schedule((past,))),
        boundary_conditions=tuple(
            replace(each, lane=1) for each in problem.boundary_conditions if each.lane == lane
        ),
    )
    rows = [past]
    for slot in range(problem.now, problem.horizon.slots):
        held = {each.state for each in overrides if each.start <= slot < each.end}
        letters = "V" if "reserved" in held else "x." if "closed" in held else "FRx."
        rows = [row + letter for row in rows for letter in letters if _may_follow(row[-1:], letter)]
    return [row for row in rows if not violations(alone, Schedule((row,)))]


def _may_follow(last, letter):
    return not last or (letter in (last, "x") if last in "FRV" else last + letter != ".x")


def gaps_and_penalty(problem, schedule):
    metrics = score(problem, schedule)
    return metrics.service_gaps, metrics.objective


def cost_at_prices(prices):
    """A judge like `gaps_and_penalty`, that charges these prices by lane, direction and slot for open lanes."""

    def cost(problem, schedule):
        metrics, is_open = (
            score(problem, schedule),
            np.arange(len(prices))[:, None, None] < schedule.open_lanes(),
        )
        return metrics.service_gaps, prices[is_open].sum() + problem.weights.switch * metrics.deactivations

    return cost


def best_by_search(problem, cost=gaps_and_penalty):
    """The least cost of any legal schedule; None if there is none."""
    choices = [legal_rows(problem, lane) for lane in range(1, problem.corridor.lanes + 1)]
    return min((cost(problem, Schedule(rows)) for rows in product(*choices)), default=None)
