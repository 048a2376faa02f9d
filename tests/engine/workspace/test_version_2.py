"""A workspace of version 2, with synthetic data in every stored field. Every later release must open it whole."""

import json
import shutil
from dataclasses import replace

import pytest

import engine
from engine.operations.flights.codec import decode_allocation, decode_flights
from engine.scenario.forecast import problem_of
from engine.workspace.store import Workspace
from tests.support.builders import FIXTURES
from tests.support.workspaces import everything, full_draft, stored_rows

V2 = FIXTURES / "v2"


@pytest.fixture
def sample(path):
    with Workspace(shutil.copy(V2 / "workspace.tidelane", path)) as workspace:
        yield workspace


def test_the_draft(sample):
    draft, expected = sample.drafts.resume(), full_draft()
    assert draft.scenario.name == "Version 2 sample"
    assert draft.scenario.notice_minutes == 5
    assert everything(draft.plans) == everything(expected.plans)
    for setup, made in zip(draft.scenario.setups, expected.scenario.setups, strict=True):
        assert everything(setup) == everything(replace(made, source=setup.source, synthetic=True))


def test_the_revision_with_its_demand_and_flights(sample):
    plan, scenario = sample.revisions.read().plan, sample.drafts.of_revision(1).scenario
    assert plan == engine.read_plan(V2 / "plan.json")
    assert [each.metrics.objective for each in plan.corridors] == pytest.approx([16.26, 1.28, 30])
    assert [setup.policy for setup in scenario.setups] == ["robust", "dynamic", "greedy"]
    for setup, approved in zip(scenario.setups, plan.corridors, strict=True):
        assert problem_of(scenario, setup).demand.array == pytest.approx(approved.problem.demand.array)
    flights = decode_flights(sample.flights.table(plan.corridors[0].corridor, plan.horizon)).flights
    entries = decode_allocation(sample.flights.entries(1, "counts")).entries()
    assert [(each.id, each.operator, entries[each.id].lane) for each in flights] == [
        ("A1", "North Air", 1),
        ("B2", "", 2),
    ]
    assert sample.revisions.listings()[0].takes_effect == plan.horizon.start
    assert sample.values.get("sample") == {"kept": True}
    assert len(sample.log.entries()) == 4


def keys_of(document, path=""):
    if isinstance(document, dict):
        return {path}.union(*(keys_of(value, f"{path}.{key}") for key, value in document.items()))
    return {path}.union(*(keys_of(each, path) for each in document)) if isinstance(document, list) else {path}


def test_a_draft_is_still_written_under_these_keys(sample):
    sample.drafts.save(sample.drafts.resume(), "Edit")
    before, after = (stored_rows(each)["drafts"][-1][3:] for each in (V2 / "workspace.tidelane", sample.path))
    for old, new in zip(before, after, strict=True):
        assert keys_of(json.loads(old)) <= keys_of(json.loads(new))
