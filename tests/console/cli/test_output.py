"""Commands whose output has nowhere to go, and names that are not fit for a terminal."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from console.cli.output import print_json
from engine.workspace.store import Workspace
from tests.support.files import GEOMETRY, ROOT, override_toml, series_csv, write_scenario

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and file names of any bytes")
ODD = r"A\nerror: B\r\u202eC\u2066\u001b[2J\u2028D"  # as TOML writes it


def run_into(stdout, *arguments, stderr=subprocess.PIPE, buffered=True):
    environment = os.environ | {"PYTHONUNBUFFERED": "" if buffered else "1"}
    command = [sys.executable, "-m", "console", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=environment, stdout=stdout, stderr=stderr, text=True)
    return done.returncode, done.stderr


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.fixture
def full_disk():
    with Path("/dev/full").open("w") as file:
        yield file


@pytest.fixture
def plan(tidelane, tmp_path):
    tidelane("solve", write_scenario(tmp_path, GEOMETRY), "-o", tmp_path / "plan.json")
    return tmp_path / "plan.json"


def test_an_approval_that_is_stored_exits_0_wherever_its_output_goes(plan, home, closed_pipe, full_disk):
    approve = ("approve", plan, "--by", "Shift lead")
    Workspace(home / "default.tidelane", create=True).close()
    assert run_into(closed_pipe, *approve) == (0, "")
    assert run_into(closed_pipe, *approve, stderr=closed_pipe, buffered=False)[0] == 0
    status, err = run_into(full_disk, *approve)
    assert status == 0
    assert "the revision is stored" in err
    with Workspace(home / "default.tidelane") as store:
        assert store.revisions.latest == 3


@pytest.mark.parametrize("buffered", [True, False])
def test_a_full_disk_exits_2(plan, full_disk, buffered):
    status, err = run_into(full_disk, "check", plan, buffered=buffered)
    assert status == 2
    assert err.startswith("error: standard output cannot be written: No space")


def test_a_closed_pipe_leaves_the_status_as_it_was(plan, closed_pipe):
    assert run_into(closed_pipe, "--help") == (0, "")
    plan.write_text(plan.read_text().replace('"flush"', '"idle"'))
    assert run_into(closed_pipe, "check", plan, stderr=closed_pipe)[0] == 1


def test_names_neither_steer_the_terminal_nor_start_a_line(tidelane, tmp_path):
    pin = override_toml(1, "forward", "08:00", "08:30", json.loads(f'"{ODD}"'))
    names = {"name": f'"{ODD}"', "id": f'"{ODD}"', "ends": f'["{ODD}", "SV"]'}
    solved = tidelane("solve", write_scenario(tmp_path, pin, **names))
    clash = pin + override_toml(1, "reverse", "08:10", "08:30")
    refused = tidelane("solve", write_scenario(tmp_path, clash, **names))
    assert solved.status == 0
    assert refused.status == 1
    assert solved.out.startswith("A error: B �C��[2J D: ")
    for text in (solved.out, refused.err):
        assert not set(text) & set("\r\u202e\u2066\x1b\u2028")
        assert "\nerror: B" not in text


def test_files_whose_names_are_not_utf_8_work_from_start_to_end(tidelane, tmp_path):
    folder = tmp_path / os.fsdecode(b"z\xe4hler")
    folder.mkdir()
    plan, workspace, counts, out = (
        folder / f"\udce4{end}" for end in (".json", ".tidelane", ".csv", "2.csv")
    )
    day = write_scenario(folder).rename(folder / "\udce4.toml")
    counts.write_text(series_csv().replace("08:10,4,0\n", ""))
    for command in (
        ("solve", day, "-o", plan),
        ("check", plan),
        ("replay", day, "--actual", counts, "--json"),
        ("approve", plan, "--by", "\udce4", "--note", "\udce4", "--workspace", workspace),
        ("export", "--workspace", workspace, "--format", "csv", "-o", out),
        ("status", "--workspace", workspace),
        ("compact", "--workspace", workspace),
    ):
        done = tidelane(*command)
        assert done.status == 0, done.err
    with Workspace(workspace) as store:
        assert store.revisions.latest == 1
        assert store.log.entries()[0].what == "Compact the workspace"
        assert out.exists()


def test_json_holds_no_lone_surrogate(capsys):
    print_json({"file": "\udce4", "face": "\U0001f600"})
    assert json.loads(capsys.readouterr().out) == {"file": "�", "face": "\U0001f600"}
