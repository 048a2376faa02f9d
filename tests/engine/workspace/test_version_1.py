"""Files stored by release 1.0, which every later release must open whole."""

import shutil

import pytest

import engine
from engine.planning.incremental import IncrementalPlanner
from engine.workspace.store import Workspace
from tests.support.builders import FIXTURES

V1 = FIXTURES / "v1"
REPLANNED = [("FFFFFFxxRRRR", "x..VVVxxRRRR", "xxFFxxRRRRRR"), (".FFFFFFxRRRR",)]


def objectives(plan):
    return [each.metrics.objective for each in plan.corridors]


def test_the_scenario():
    assert objectives(engine.solve(engine.load_scenario(V1 / "scenario.toml"))) == pytest.approx(
        [15.44, 1.28]
    )


def test_the_plan():
    plan = engine.read_plan(V1 / "plan.json")
    assert [each.schedule.rows for each in plan.corridors] == REPLANNED
    assert plan.approval.revision == 2
    assert plan.approval.note == "Re-planned"
    assert plan.corridors[0].problem.now == 2


def test_the_workspace(tmp_path):
    with Workspace(shutil.copy(V1 / "workspace.tidelane", tmp_path / "copy.tidelane")) as store:
        draft = store.drafts.resume()
        assert [plan.schedule.rows for plan in draft.plans.values()] == REPLANNED
        assert objectives(IncrementalPlanner().review(draft.scenario, {}).plan) == pytest.approx(
            [24.765042, 2.38]
        )
        assert store.revisions.read().plan == engine.read_plan(V1 / "plan.json")
        [earlier] = store.drafts.others()
        for kept in (store.drafts.of_revision(1), store.drafts.read(earlier.number)):
            assert objectives(engine.solve(kept.scenario)) == pytest.approx([15.44, 1.28])
        assert [entry.why for entry in store.log.entries()] == ["Re-planned", "", "As planned", "", ""]


def test_the_public_api():
    assert {"load_scenario", "solve", "check", "read_plan", "write_plan", "InputError", "RuleError"} <= set(
        dir(engine)
    )
    assert all(getattr(engine, name) for name in engine.__all__)
