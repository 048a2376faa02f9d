"""A workspace in which a bit has flipped gives its undamaged answer, or is refused."""

import sqlite3
from contextlib import closing

import pytest

import engine
from engine import InputError
from engine.formats import atomic
from engine.workspace import database
from engine.workspace.database import require_sound
from engine.workspace.store import Workspace
from tests.support.flips import Sweep, flip_index_of_events, flip_text, frozen_clock, write_shift


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return write_shift(tmp_path_factory.mktemp("whole") / "whole.tidelane")


@pytest.fixture
def path(whole, tmp_path):
    (path := tmp_path / "work.tidelane").write_bytes(whole.read_bytes())
    return path


def test_a_sample_of_flips_through_every_command(whole, tmp_path):
    sweep = Sweep(tmp_path, whole)
    for bit in sweep.sample(12, seed=1):
        assert all(each in ("same", "refused") for each in sweep.outcomes(bit).values()), bit


def test_a_flip_in_the_index_of_events_is_refused(path):
    flip_index_of_events(path)
    with pytest.raises(InputError, match="damaged"):
        engine.status(path)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(b'"cc-sv"]]', id="a listing"),
        pytest.param(b'1": [', id="a medical flight"),
        pytest.param(b'3",19', id="entries"),
        pytest.param(b'Lead",', id="a plan"),
        pytest.param(b"why TEXT NOT NULL, data", id="a column's name"),
        pytest.param(b"are immutable", id="a trigger"),
    ],
)
def test_a_flip_that_leaves_readable_text_exits_2(path, tidelane, tmp_path, text):
    flip_text(path, text)
    with frozen_clock():
        done = tidelane("publish", "--workspace", path, "--to", tmp_path / "www")
    assert done.status == 2
    assert "open a backup" in done.err


def test_a_flip_of_the_format_version_does_not_hide_holds(path):
    data = bytearray(path.read_bytes())
    data[63] = 2
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        Workspace(path)


def test_text_that_has_turned_binary_is_damage(path):
    with closing(sqlite3.connect(path)) as raw, raw:
        raw.execute("UPDATE log SET who = CAST(who AS BLOB) WHERE id = 1")
    with Workspace(path) as store, pytest.raises(InputError, match="damaged"):
        store.log.entries()


def test_damage_that_one_check_finds_stops_a_workspace_that_is_open(path, whole):
    with Workspace(path) as store:
        flip_index_of_events(path)
        with pytest.raises(InputError, match="damaged"):
            require_sound(path)
        with pytest.raises(InputError, match="damaged"):
            store.records.read()
        path.write_bytes(whole.read_bytes())
        assert store.revisions.latest == 2


def test_the_check_takes_no_lock(path):
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        require_sound(path, wait_seconds=0)


def test_a_second_look_under_a_lock_keeps_other_threads_from_opening_the_file(path, monkeypatch):
    """Closing any handle on the file would give up the lock, and a write would then pass for damage."""
    monkeypatch.setattr(database, "_looks_sound", lambda _: False)
    monkeypatch.setattr(database, "is_sound", lambda _: atomic.is_open_database(path))
    require_sound(path)
