"""The export and publish commands."""

import json
from datetime import timedelta

import pytest

from engine.operations.clock import wall_clock
from engine.workspace.store import Workspace
from tests.support.exporting import PLACE, RESERVED, planned
from tests.support.files import GEOMETRY
from tests.support.record import plan


@pytest.fixture
def store(tmp_path):
    with Workspace(tmp_path / "w.tidelane", create=True) as workspace:
        yield workspace


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_command_leaves_out_what_it_cannot_state_and_withdraws_the_stale(tidelane, store, tmp_path):
    folder = tmp_path / "www" / "lanes"
    command = ("publish", "--workspace", store.path, "--to", folder)
    assert "no revision is in force" in tidelane(*command, "--country", "USA").err
    start = (wall_clock() + timedelta(hours=2)).replace(minute=0, second=0)
    store.approve(plan(start, "FF", geometry=PLACE), "Ada")
    done, unchanged = tidelane(*command, "--country", "USA"), store.path.read_bytes()
    assert done.status == 0
    assert done.err == ""
    assert names_in(folder) == ["ed318.json", "entries.csv", "f3548.json", "in-force.json"]
    done = tidelane(*command, "--authority", "Tower")
    assert done.status == 0
    assert "left out: no country" in done.err
    assert names_in(folder) == ["entries.csv", "in-force.json"]
    assert store.path.read_bytes() == unchanged
    store.approve(plan(start, "FF", id="bare"), "Ada")
    assert "lack some lanes: corridor 'bare' has no geometry" in tidelane(*command, "--country", "USA").err
    assert len(json.loads((folder / "f3548.json").read_bytes())) == 2
    store.approve(plan(start, "FF"), "Ada")  # it loses its geometry, but not its zones
    tidelane(*command, "--country", "USA")
    assert len(json.loads((folder / "f3548.json").read_bytes())) == 2


def test_unusable_arguments_publish_nothing(tidelane, store, tmp_path):
    for workspace, folder, country, cause in (
        (tmp_path / "typo.tidelane", tmp_path / "out", "USA", "there is no workspace here"),
        (store.path, tmp_path / "out", "US", "three-letter"),
        (store.path, store.path, "USA", "takes a folder"),
    ):
        done = tidelane("publish", "--workspace", workspace, "--to", folder, "--country", country)
        assert done.status == 2, done.err
        assert cause in done.err, done.err
    assert not (tmp_path / "out").exists()


def test_the_command_logs_each_export_and_prints_its_warnings(tidelane, store, tmp_path):
    for more in (GEOMETRY, RESERVED + GEOMETRY):
        store.approve(planned(tmp_path, more), "Shift lead")
    command = ("export", "--workspace", store.path, "-o", tmp_path / "zones.json", "--format", "f3548")
    done = tidelane(*command, "--revision", 1, "--country", "DEU", "--contact", "+49 251 0000")
    assert done.status == 0
    assert "superseded by revision 2" in done.err
    assert "have ended" in done.err
    assert store.log.entries()[0].what == "Export revision 1 as f3548 to zones.json"
    assert json.loads((tmp_path / "zones.json").read_bytes())[0]["geozone"]["zone_authority"][0]["phone"]
    assert tidelane(*command, "--audience", "corridor").status == 0
    assert len(json.loads((tmp_path / "zones.json").read_bytes())) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--audience corridor", "--audience is for --format f3548 or ed318, not json"),
        ("--format f3548 --audience everybody", "outsiders"),
        ("--format f3548 --country US", "three-letter ISO code"),
        ("--format f3548 --country USA --contact nobody", "not 'nobody'"),
        ("--format f3548 --authority Tower", "needs the country too"),
    ],
)
def test_unusable_options_are_explained(tidelane, tmp_path, arguments, cause):
    done = tidelane("export", "-o", tmp_path / "out", *arguments.split())
    assert done.status == 2, done.err
    assert cause in done.err, done.err
