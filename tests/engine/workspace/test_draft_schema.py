import json
import sqlite3
from contextlib import closing
from dataclasses import fields, replace
from typing import get_args

import pytest

from engine import InputError
from engine.demand.source_kinds import Source
from engine.scenario.model import Draft, Scenario
from engine.workspace.draft_schema import SOURCE_KINDS, Stored
from engine.workspace.store import Workspace
from tests.support.workspaces import everything, full_draft

NOT_STORED = {Scenario: {"files"}}


@pytest.mark.parametrize("model", Stored.__subclasses__(), ids=lambda model: model.builds.__name__)
def test_every_field_is_stored(model):
    names = {field.name for field in fields(model.builds) if field.init}
    assert names - NOT_STORED.get(model.builds, set()) == set(model.model_fields)


def test_every_kind_of_source_is_stored():
    assert {model.builds for model in SOURCE_KINDS.values()} == set(get_args(Source))


def test_a_draft_comes_back_to_the_last_field(store):
    store.drafts.save(draft := full_draft(), "Open")
    with Workspace(store.path) as again:
        assert everything(again.drafts.resume()) == everything(draft)


def test_bytes_that_are_not_utf_8_are_stored_as_a_mark(store, day):
    source = replace(day.setups[0].source, name="z\udce4hler.csv")
    odd = replace(day.with_setup(0, source=source), name="\udcff", warnings=("z\udce4hler.csv: a gap",))
    store.drafts.save(Draft(odd), "Import z\udce4hler.csv", "\udc80")
    with Workspace(store.path) as again:
        back, [entry] = again.drafts.resume().scenario, again.log.entries()
    assert back.name == "�"
    assert back.setups[0].source.name == "z�hler.csv"
    assert back.warnings == ("z�hler.csv: a gap",)
    assert entry.what == "Import z�hler.csv"
    assert entry.why == "�"


@pytest.mark.parametrize(
    ("column", "spoil", "message"),
    [
        ("scenario", lambda it: it.update(wind=3), "draft 1: .* does not know, 'wind'"),
        ("scenario", lambda it: it["corridors"][0]["corridor"].update(x=1), "'corridors.0.corridor.x'"),
        ("scenario", lambda it: it.update(setups=it.pop("corridors")), "does not know, 'setups'"),
        ("scenario", lambda it: it.update(version=3), "format version 3"),
        ("scenario", lambda it: it.pop("weights"), "damaged"),
        ("plans", lambda it: it["problem"].update(wind=3), "does not know, 'problem.wind'"),
    ],
)
def test_a_draft_that_is_not_understood_is_refused_and_left_alone(
    store, day, day_plan, column, spoil, message
):
    store.drafts.save(Draft(day, {"cc-sv": day_plan.corridors[0]}), "Open")
    with closing(sqlite3.connect(store.path)) as raw, raw:
        spoil(document := json.loads(raw.execute(f"SELECT {column} FROM drafts").fetchone()[0]))
        raw.execute(f"UPDATE drafts SET {column} = ?", [json.dumps(document)])
    before = store.path.read_bytes()
    with pytest.raises(InputError, match=message):
        store.drafts.resume()
    assert store.path.read_bytes() == before
