"""Every legal schedule of a tiny problem, with the rule checker as the only judge."""

from dataclasses import replace
from itertools import product

from engine.core.checker import violations
from engine.core.metrics import score
from engine.core.schedule import Schedule


def legal_rows(problem, lane):
    """All that one lane may do. Rows grow a slot at a time, and only the whole is judged."""
    corridor, commitment = problem.corridor, problem.commitment
    overrides = tuple(replace(each, lane=1) for each in corridor.overrides if each.lane == lane)
    past = commitment.past.rows[lane - 1] if commitment else ""
    alone = replace(
        problem,
        corridor=replace(corridor, lanes=1, initial=(corridor.initial[lane - 1],), overrides=overrides),
        commitment=commitment and replace(commitment, past=Schedule((past,))),
        handovers=tuple(replace(each, lane=1) for each in problem.handovers if each.lane == lane),
    )
    rows = [past]
    for slot in range(problem.now, problem.horizon.slots):
        held = {each.state for each in overrides if each.start <= slot < each.end}
        letters = "V" if "reserved" in held else "x." if "closed" in held else "FRx."
        rows = [row + letter for row in rows for letter in letters if _may_follow(row[-1:], letter)]
    return [row for row in rows if not violations(alone, Schedule((row,)))]


def _may_follow(last, letter):
    return not last or (letter in (last, "x") if last in "FRV" else last + letter != ".x")


def best_by_search(problem):
    """The fewest service gaps and then the least penalty; None if no schedule is legal."""
    choices = [legal_rows(problem, lane) for lane in range(1, problem.corridor.lanes + 1)]
    scores = (score(problem, Schedule(rows)) for rows in product(*choices))
    return min(((each.service_gaps, each.objective) for each in scores), default=None)
