"""What every export passes through, whatever its format."""

import errno
import json
import os
from dataclasses import replace
from unittest.mock import Mock, patch

import pytest

from engine import InputError, RuleError
from engine.exports import FORMATS, format_named
from engine.exports.gate import Order, export
from engine.formats.plan_writer import digest, json_text, plan_document
from engine.operations.approving.approval import Revision, sign
from tests.support.exporting import EARLY, RESERVED, at, export_from, planned
from tests.support.files import GEOMETRY, override_toml, run_python

every_format = pytest.mark.parametrize("format", FORMATS, ids=lambda each: each.name)


def forge(plan, change):
    document = json.loads(sign(plan, 1, "Shift lead", "").text)
    change(document["corridors"][0])
    document["approval"]["sha256"] = digest(document)
    return document


@every_format
def test_no_draft_and_no_forged_plan_is_exported(example_plan, tmp_path, format):
    def drop_a_flush(corridor):
        next(s for s in corridor["lanes"][0]["segments"] if s["state"] == "flush")["state"] = "idle"

    def slow_the_aircraft(corridor):
        corridor["geometry"]["slowest_speed_mps"] = 10

    for document, cause in (
        (plan_document(example_plan), "is a draft"),
        (forge(example_plan, drop_a_flush), "flush"),
        (forge(example_plan, slow_the_aircraft), "the 20 min flush is too short"),
        (forge(example_plan, len) | {"name": "Another"}, "altered"),
    ):
        with pytest.raises(RuleError, match=cause):
            export(Order(Revision(json_text(document)), format, tmp_path / "out"), None, EARLY)
    assert not (tmp_path / "out").exists()


def test_a_full_disk_leaves_the_earlier_export(example_plan, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out").write_text("yesterday")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"No space left on device. Free some space"):
        export(Order(sign(example_plan, 1, "Shift lead", ""), FORMATS[0], tmp_path / "out"), None, EARLY)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["yesterday"]


def test_a_superseded_revision_warns_but_tomorrow_supersedes_nothing(store, tmp_path):
    store.approve(planned(tmp_path), "Shift lead", now=EARLY)
    store.approve(planned(tmp_path, start="2025-04-18T08:00:00"), "Shift lead", now=EARLY)
    assert export_from(store, "csv", 1)[1] == []
    store.approve(planned(tmp_path, RESERVED), "Shift lead", now=EARLY)
    rows, [warning] = export_from(store, "csv", 1)
    assert warning.startswith("revision 1 is superseded by revision 3")
    assert rows[0]["remarks"] == "superseded by revision 3"
    assert export_from(store, "csv", 3)[1] == []


def test_a_plan_from_another_workspace_is_not_taken_for_ours_of_that_number(store, tmp_path):
    for _ in range(2):
        store.approve(planned(tmp_path), "Shift lead", now=EARLY)
    foreign = sign(planned(tmp_path, RESERVED), 1, "Night lead", "", EARLY)
    [warning] = export(Order(foreign, format_named("nasa-ris"), tmp_path / "out"), store, EARLY)
    assert "approved in another workspace" in warning


@pytest.fixture
def head_on(store, tmp_path):
    """As version 1 allowed: L1 runs forward until 10:00, and in reverse from 10:00."""
    store.approve(planned(tmp_path, override_toml(1, "forward", "09:30", "10:00") + GEOMETRY), "A", now=EARLY)
    later = {"start": "2025-04-17T10:00:00", "csv": "time,forward,reverse\n10:00,0,0\n10:10,0,0\n"}
    with patch("engine.workspace.store.require_no_faults"):
        reverse = override_toml(1, "reverse", "10:00", "10:30") + GEOMETRY
        store.approve(planned(tmp_path, reverse, **later), "B", now=EARLY)
    return lambda: store.approve(planned(tmp_path, GEOMETRY, **later), "C", now=EARLY)


@every_format
def test_neither_side_of_an_illegal_seam_is_exported_before_it(store, head_on, tmp_path, format):
    for number in (1, 2):
        with pytest.raises(RuleError, match=r"L1 is CC → SV until .*10:00"):
            export_from(store, format.name, number, now=at("10:00"))
    assert not (tmp_path / "out").exists()
    assert store.log.entries()[0].what == "Approve revision 2"


def test_an_illegal_seam_that_is_past_is_a_warning(store, head_on):
    _, [warning] = export_from(store, "json", 2, now=at("10:01"))
    assert warning.startswith("a lane rule was broken where revision 2 met another: cc-sv: L1")


def test_mending_a_seam_frees_all_but_the_revision_that_broke_it(store, head_on):
    head_on()
    assert [export_from(store, "json", number)[1] for number in (1, 3)] == [[], []]
    with pytest.raises(RuleError, match="revision 2 breaks a lane rule"):
        export_from(store, "nasa-ris", 2)


def test_a_workspace_that_cannot_be_written_still_exports(store, tmp_path):
    store.approve(planned(tmp_path), "Shift lead", now=EARLY)
    read_only = Mock(side_effect=InputError("the workspace is read-only"))
    [warning] = export(
        Order(store.revisions.read(), FORMATS[0], tmp_path / "out"), store, EARLY, log=read_only
    )
    assert warning.endswith("could not be logged: the workspace is read-only")
    assert (tmp_path / "out").read_text(encoding="utf-8") == store.revisions.read().text


def test_help_names_every_format_and_loads_none():
    script = (
        "import sys; from console.cli import run; run(['export', '-h']); print(*sys.modules, file=sys.stderr)"
    )
    done = run_python("-c", script, env={"COLUMNS": "200"})
    assert all(each.name in "".join(done.out.split()) for each in FORMATS)
    assert not {"pandas", "shapely", "PySide6", "engine.exports.gate"} & set(done.err.split())


def test_a_revision_beside_an_illegal_seam_that_is_not_its_own_warns_of_it(store, head_on, tmp_path):
    """Its notice leaves the seam at 10:00 to the two revisions before it."""
    late = planned(tmp_path, GEOMETRY, slots=24, csv="time,forward,reverse\n08:00,0,0\n")
    store.approve(replace(late, notice_minutes=120), "C", now=at("09:00"))
    _, [warning] = export_from(store, "nasa-ris", now=at("07:00"))
    assert warning.startswith("a lane rule will be broken unless an amendment mends it: cc-sv: L1")


def test_a_revision_that_comes_too_late_to_take_effect_says_so(exported):
    exported("json", approved=at("09:55"))
    assert exported.warnings == ["revision 1 is never in force: its day ends before it can take effect"]
