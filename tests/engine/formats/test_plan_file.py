import copy
import json
from dataclasses import replace

import jsonschema
import pytest
from hypothesis import given

from engine import InputError, RuleError
from engine.core.commitment import Commitment
from engine.core.plan import Plan
from engine.core.schedule import Schedule
from engine.formats.plan_reader import parse_plan, plan_of, read_plan
from engine.formats.plan_writer import json_text, plan_document
from engine.operations.approving.approval import sign
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.planner import Planner
from resources import FOLDER
from tests.support.builders import horizon, problem, problems

SCHEMA = jsonschema.Draft202012Validator(json.loads((FOLDER / "plan.schema.json").read_text()))
SMALL = Plan("Small", (Planner().plan(problem([2, 2, 0, 0, 0], [0, 0, 0, 0, 2], lanes=1)),))


@given(problems(most_overrides=2))
def test_a_plan_reopens_identically_and_fits_its_schema(case):
    if not find_conflicts(case):
        schedule = Planner().plan(case).schedule
        later = replace(case, past_days=(case.demand,), commitment=Commitment.at(1, schedule, schedule, 0.5))
        for each in (case, later):
            plan = Plan("Día", (Planner().plan(each),))
            text = json_text(plan_document(plan))
            SCHEMA.validate(json.loads(text))
            assert parse_plan(text) == plan


def test_a_plan_across_a_clock_change_reopens():
    night = replace(
        problem([2, 0, 0, 0], [0, 0, 2, 2], lanes=1, flush=1), horizon=horizon(4, 60, "2025-11-02T00:00")
    )
    plan = Plan("Night", (Planner().plan(night),))
    flush = plan_document(plan)["corridors"][0]["lanes"][0]["segments"][1]
    assert flush["start"] == "2025-11-02T01:00:00-07:00"
    assert flush["end"] == "2025-11-02T01:00:00-08:00"
    assert parse_plan(json_text(plan_document(plan))) == plan


def test_an_illegal_plan_is_never_written_or_signed():
    broken = replace(SMALL, corridors=(replace(SMALL.corridors[0], schedule=Schedule(("FFFFR",))),))
    for attempt in (plan_document, lambda plan: sign(plan, 1, "Shift lead", "")):
        with pytest.raises(RuleError, match="without its 20 min flush"):
            attempt(broken)


def segments(document):
    return document["corridors"][0]["lanes"][0]["segments"]


@pytest.mark.parametrize(
    ("damage", "error", "message"),
    [
        (lambda d: segments(d)[1].update(state="idle"), RuleError, "without its 20 min flush"),
        (lambda d: segments(d).pop(1), RuleError, "a gap during 08:20–08:40"),
        (lambda d: segments(d).pop(), RuleError, "a gap during 08:40–08:50"),
        (lambda d: segments(d)[1].update(start="08:10"), RuleError, "an overlap"),
        (lambda d: d["corridors"][0]["metrics"].update(served=99), RuleError, "metrics.served says 99"),
        (lambda d: d["corridors"][0].update(flush_slots=3), RuleError, "its flush takes 30 min"),
        (lambda d: d.update(status="approved"), RuleError, "no approval"),
        (lambda d: d.update(version=2), InputError, "update Tidelane"),
        (lambda d: d.pop("slots"), InputError, "slots: this is required"),
        (lambda d: d["corridors"][0]["demand"]["forward"].pop(), InputError, "4 forward values"),
        (lambda d: d["corridors"].append(d["corridors"][0]), InputError, "2 corridors have the id"),
    ],
)
def test_damage_to_a_draft_is_named(damage, error, message):
    document = json.loads(json_text(plan_document(SMALL)))
    damage(document)
    with pytest.raises(error, match=message):
        plan_of(document)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_resaving_an_approved_plan_is_harmless(tmp_path, encoding):
    revision = sign(SMALL, 1, "Shift lead", "Föhn")
    SCHEMA.validate(json.loads(revision.text))
    text = json.dumps(json.loads(revision.text, parse_int=float), indent="\t", sort_keys=True)
    (tmp_path / "plan.json").write_text(text, encoding=encoding, newline="\r\n")
    assert read_plan(tmp_path / "plan.json") == revision.plan


def test_a_code_page_is_never_guessed_silently(tmp_path):
    named = replace(SMALL, name="Föhn")
    (tmp_path / "draft.json").write_text(json_text(plan_document(named)), encoding="cp1252")
    (tmp_path / "signed.json").write_text(sign(named, 1, "Shift lead", "").text, encoding="cp1252")
    assert read_plan(tmp_path / "signed.json").name == "Föhn"
    with pytest.raises(InputError, match="save it as UTF-8"):
        read_plan(tmp_path / "draft.json")


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*path, key))
    else:
        yield path


def test_any_other_change_to_an_approved_plan_is_detected():
    signed = json.loads(sign(SMALL, 1, "Shift lead", "").text)
    for *route, last in leaves(signed):
        altered = holder = copy.deepcopy(signed)
        for step in route:
            holder = holder[step]
        holder[last] += "x" if isinstance(holder[last], str) else -0.5
        with pytest.raises(RuleError, match="altered"):
            plan_of(altered)
