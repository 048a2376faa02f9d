import re
import subprocess
import sys
import warnings
from dataclasses import replace

import highspy
import pulp
import pytest

from engine import InputError, RuleError
from engine.core.commitment import Commitment
from engine.core.policy import Policy
from engine.core.problem import Demand
from engine.formats.model_file import write_model
from engine.planning.planner import Planner
from tests.support.builders import crowded_problem, problem


def by_cbc(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 4 drops the bundled CBC
        program = pulp.PULP_CBC_CMD().path
    answer = path.with_suffix(".txt")
    subprocess.run([program, path, "solve", "solution", answer], check=True, capture_output=True)
    return float(re.match(r"Optimal - objective value (\S+)", answer.read_text())[1])


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def corridors(kind, example):
    flown = Planner().plan(problem([3, 0, 4])).schedule
    days = (Demand.of([[4, 4, 1], [0, 0, 3]]), Demand.of([[0, 0, 0], [1, 0, 0]]))
    return {
        "the example": [example],
        "overrides, promises, restrictions and a past": [crowded_problem(seed) for seed in (1, 2, 10, 15)],
        "past days": [problem([2, 2, 0.5], [0.5, 0, 1.5], past_days=days)],
        "all flown": [problem([3, 0, 4], commitment=Commitment.at(3, flown, flown, 1))],
        "no weights": [problem([3, 0, 4], weights=(0, 0, 0))],
    }[kind]


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize(
    "kind",
    ["the example", "overrides, promises, restrictions and a past", "past days", "all flown", "no weights"],
)
def test_any_solver_finds_the_sum_of_the_dynamic_plans_objectives(kind, suffix, example_plan, tmp_path):
    problems, path = corridors(kind, example_plan.corridors[0].problem), tmp_path / f"model{suffix}"
    write_model([replace(each, policy=Policy.GREEDY) for each in problems], path)
    expected = sum(Planner().plan(each).metrics.objective for each in problems)
    assert [by_cbc(path), by_highs(path)] == pytest.approx([expected] * 2, abs=1e-5)


def test_the_file_reads_like_the_paper(tmp_path):
    write_model(
        [problem([3, 1], lanes=3, initial=["forward", "idle", "flush:1"])], path := tmp_path / "day.LP"
    )
    text = " ".join(path.read_text().split())
    for line in (
        "eq1_penalty: s_c1_fwd_0 + s_c1_fwd_1",
        "eq2_lane_budget_c1_pool_0: v_c1_pool_fwd_0 + v_c1_pool_rev_0 + y_c1_pool_fwd_0 + y_c1_pool_rev_0 <= 2",
        "eq3_lane_flow_c1_pool_fwd_0: - v_c1_pool_fwd_0 - y_c1_pool_fwd_0 <= -1",
        "eq5_demand_balance_c1_fwd_0: s_c1_fwd_0 - w_c1_fwd_0 + 2 y_c1_pool_fwd_0 = 3",
    ):
        assert line in text


@pytest.mark.parametrize(
    ("name", "overrides", "error", "message"),
    [
        ("model.txt", [], InputError, r"model\.txt: .* End the name in \.mps or \.lp"),
        ("model.mps", [(1, "forward", 0, 1), (1, "closed", 0, 1)], RuleError, "so the closure"),
    ],
)
def test_a_refusal_leaves_the_file_as_it_was(name, overrides, error, message, tmp_path):
    (path := tmp_path / name).write_text("mine")
    with pytest.raises(error, match=message):
        write_model([problem([1], overrides=overrides)], path)
    assert path.read_text() == "mine"


def test_our_solves_and_a_notebooks_own_may_use_different_threads():
    script = """
import highspy
from engine.planning.planner import Planner
from tests.support.builders import problem

for threads in (2, 3):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVariable(lb=1)
    print(highs.run().name, Planner().plan(problem([2], lanes=1)).schedule.rows[0])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["kOk", "F"] * 2
