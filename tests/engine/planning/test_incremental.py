from dataclasses import replace

from engine.core.commitment import BoundaryCondition
from engine.core.corridor import Override
from engine.core.states import LaneStart, State
from engine.formats.scenario_file import read_scenario
from engine.planning.incremental import IncrementalPlanner
from engine.planning.planner import Planner
from engine.scenario.model import Scenario
from resources import example_scenario
from tests.support.record import plan


def test_an_edit_solves_only_its_own_corridor(monkeypatch):
    scenario, planner = read_scenario(example_scenario("three-corridors")), IncrementalPlanner()
    first, solved, solve = planner.review(scenario, {}), [], Planner.solve
    monkeypatch.setattr(
        Planner, "solve", lambda self, p, *more: solved.append(p.corridor.id) or solve(self, p, *more)
    )
    edited = scenario.with_corridor(2, overrides=(Override(1, "closed", 8, 16),))
    second = planner.review(edited, first.plans)
    assert solved == ["coast"]
    assert second.outcomes[2].without_overrides is first.outcomes[2].plan


def test_a_conflict_leaves_no_plan_but_keeps_the_free_one(example):
    clash = (Override(1, "forward", 8, 16), Override(1, "reverse", 16, 20))
    review = IncrementalPlanner().review(example.with_corridor(0, overrides=clash), {})
    [outcome] = review.outcomes
    assert review.plan is None
    assert len(outcome.conflicts) == 1
    assert outcome.without_overrides.corridor.overrides == ()


def test_a_time_limit_is_a_failure(example):
    [outcome] = IncrementalPlanner(time_limit=0).review(example, {}).outcomes
    assert outcome.plan is None
    assert "time limit" in outcome.failure


def test_a_plan_stands_though_none_is_legal_without_its_overrides(example):
    reserved = (LaneStart(State.RESERVED), *example.setups[0].corridor.initial[1:])
    scenario = example.with_corridor(0, initial=reserved, overrides=(Override(1, "reserved", 0, 2),))
    stays = (BoundaryCondition(1, -1, 2, State.RESERVED, "is handed over"),)
    fitted = IncrementalPlanner().review(
        scenario, {}, fit=lambda _, p: (replace(p, boundary_conditions=stays), None)
    )
    [outcome] = fitted.outcomes
    assert outcome.plan.schedule.rows[0][:3] == "VVx"
    assert outcome.without_overrides is None
    assert outcome.failure == ""


def test_a_stored_plan_that_is_illegal_is_not_shown_again():
    broken = plan("07:00", "FR")
    [outcome] = IncrementalPlanner().review(Scenario.of_plan(broken), {"cc-sv": broken.corridors[0]}).outcomes
    assert outcome.plan is None
    assert "without its 20 min flush" in outcome.failure
