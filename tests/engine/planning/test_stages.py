import random
from dataclasses import replace
from unittest.mock import patch

import pytest

from engine import InputError
from engine.core.commitment import Commitment
from engine.core.corridor import Override
from engine.core.policy import Policy
from engine.core.problem import BoundaryCondition
from engine.core.states import DIRECTIONS, OVERRIDE_STATES
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import with_overrides
from engine.planning.overrides.fixings import fixings_of
from engine.planning.planner import Planner
from engine.planning.solver.model import LaneModel
from engine.planning.solver.routing import Routing
from engine.planning.solver.windows import Extent, stage_extents
from engine.scenario.edits import closure
from tests.support.builders import problem
from tests.support.printed_model import lane_by_lane_optimum


def sparse_problem(seed):
    """Overrides far enough apart for lanes to wait, and to be done."""
    chance = random.Random(seed)
    lanes, slots, hold = chance.randint(2, 6), chance.choice([40, 70]), chance.choice([1, 1, 3, 70])
    levels = ([chance.randint(0, 2 * lanes) for _ in range(slots)] for _ in "FR")
    case = problem(
        *([level[slot // hold] for slot in range(slots)] for level in levels),
        lanes=lanes,
        flush=chance.choice([1, 2, 3, 5]),
        initial=chance.choices(["idle"] * 5 + ["forward"] * 3 + ["reverse", "reserved", "flush:2"], k=lanes),
        weights=chance.choice([(1, 0.1, 0.01), (1, 0.05, 0.4), (1, 0, 0), (0.2, 3, 0.1)]),
        service=[("both", 1, 5, slots)][: seed % 4 == 1],
    )
    if seed % 5 == 0:
        flown = Planner().plan(replace(case, policy=Policy.GREEDY)).schedule
        case = replace(case, commitment=Commitment.at(chance.randint(1, 5), flown, flown, 0))
    if seed % 3 == 0:
        ending = BoundaryCondition(
            1, slots - case.corridor.flush_slots, slots, chance.choice([None, *DIRECTIONS]), ""
        )
        case = with_overrides(
            replace(case, boundary_conditions=(ending,)), closure(case.corridor, 14, 16, "")
        )
    for lane in [*range(1, lanes + 1), 1]:
        # Often just after a stage begins, where a flush that began in the stage before still matters.
        joint = case.now + 4 * case.corridor.flush_slots + 8
        start = chance.choice([chance.randrange(6, slots - 3), joint, joint + 1, joint + 2])
        added = Override(lane, chance.choice(OVERRIDE_STATES), start, start + chance.randint(1, 3))
        tried = with_overrides(case, (*case.corridor.overrides, added))
        case = case if find_conflicts(tried) else tried
    return case


def planned_in_stages(case, shown=None):
    """With no help from windows or routing."""
    with (
        patch.object(LaneModel, "_solve_in_windows", return_value=None),
        patch("engine.planning.solver.model.route_lanes", return_value=Routing({}, {0: 0})),
    ):
        return Planner().plan(case, shown)


STILL_FLUSHING_AT_A_JOINT = (61, 80, 112, 155, 285)


@pytest.mark.parametrize("seed", [*range(40), *STILL_FLUSHING_AT_A_JOINT])
def test_stages_cost_the_same_as_lane_by_lane(seed):
    case = sparse_problem(seed)
    shown = Planner().plan(with_overrides(case, ())).schedule if seed % 2 else None
    solved = planned_in_stages(case, shown)
    assert solved.metrics.objective == pytest.approx(lane_by_lane_optimum(solved), abs=1e-6)
    assert solved.metrics.service_gaps == Planner().plan(case).metrics.service_gaps


def test_a_lane_waits_with_those_that_began_alike_and_is_apart_only_between_its_fixed_points():
    held = [(1, "closed", 2, 4), (2, "closed", 30, 32), (3, "closed", 33, 35), (4, "closed", 30, 40)]
    case = problem([0] * 60, lanes=5, flush=1, initial=["idle"] * 3 + ["forward", "idle"], overrides=held)
    assert stage_extents(fixings_of(case)) == [
        Extent(range(12), (0,), ((1, 2), (3,))),
        Extent(range(11, 24), (), ((1, 2), (3,))),
        Extent(range(23, 36), (1, 2, 3)),
        Extent(range(35, 40), (3,)),
    ]


def test_under_constant_demand_each_closure_but_the_first_costs_a_lane_change():
    held = [(lane, "closed", 60 * lane, 60 * lane + 4) for lane in range(1, 9)]
    solved = Planner().plan(problem([14] * 520, lanes=8, overrides=held))
    assert solved.metrics.shortfall == 0
    assert solved.metrics.deactivations == 7


def test_stages_that_would_outgrow_memory_are_refused_before_they_are_built():
    held = [(lane, "closed", start, start + 2) for lane in range(1, 41) for start in (lane, 3500 + lane)]
    with pytest.raises(InputError, match="lane-slots one by one, and the limit is 120,000"):
        planned_in_stages(problem([0] * 4032, lanes=40, overrides=held))
