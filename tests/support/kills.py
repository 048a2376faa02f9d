"""Kills a program at an exact step of SQLite's writing, and checks what it leaves. It needs Linux.

`python -m tests.support.kills edits COUNT` or `… migration` prints its counts as JSON. It forks, because a
fresh interpreter for each kill would take a second, so it runs in a process of its own.
"""

import _sqlite3
import ctypes
import itertools
import json
import os
import random
import shutil
import signal
import sys
import tempfile
import traceback
from collections import Counter
from dataclasses import replace
from pathlib import Path

from engine.formats.scenario_file import read_scenario
from engine.planning.planner import plan_scenario
from engine.scenario.model import Draft
from engine.workspace.store import Workspace
from tests.support.files import write_scenario
from tests.support.workspaces import VERSION_1, stored_rows

POINTER, INT, SIZE = ctypes.c_void_p, ctypes.c_int, ctypes.c_ssize_t
CALLS = {
    b"pwrite": ctypes.CFUNCTYPE(SIZE, INT, POINTER, SIZE, ctypes.c_long, use_errno=True),
    b"pwrite64": ctypes.CFUNCTYPE(SIZE, INT, POINTER, SIZE, ctypes.c_int64, use_errno=True),
    b"unlink": ctypes.CFUNCTYPE(INT, ctypes.c_char_p, use_errno=True),
}
MOST_STEPS = 150  # more than two edits and an approval take


class Vfs(ctypes.Structure):
    """sqlite3_vfs, as far as the two methods with which SQLite lets tests replace its system calls."""

    _fields_ = (
        ("numbers", INT * 3),
        ("pointers", POINTER * 16),
        ("set_call", ctypes.CFUNCTYPE(INT, POINTER, ctypes.c_char_p, POINTER)),
        ("get_call", ctypes.CFUNCTYPE(POINTER, POINTER, ctypes.c_char_p)),
    )


def find_vfs():
    """None where Python hides SQLite's own functions."""
    find = getattr(ctypes.CDLL(getattr(_sqlite3, "__file__", None)), "sqlite3_vfs_find", None)
    if find is None:
        return None
    find.restype = ctypes.POINTER(Vfs)
    return find(None)


def die_at(step):
    """A step comes before each write to a file, and on either side of the journal's deletion, which commits."""
    vfs, steps, hooks = find_vfs(), itertools.count(), []

    def pass_step():
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def hooked(name, real):
        def call(*arguments):
            pass_step()
            result = real(*arguments)
            if name == b"unlink":
                pass_step()
            return result

        return call

    for name, signature in CALLS.items():
        if real := vfs.contents.get_call(vfs, name):
            hooks.append(signature(hooked(name, signature(real))))
            vfs.contents.set_call(vfs, name, hooks[-1])
    return hooks


def run_until_killed(step, work):
    """Whether the child was killed, and the last of each thing that it had acknowledged."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            _hooks = die_at(step)
            work(lambda what, number: os.write(writing, f"{what} {number}\n".encode()))
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as lines:
        heard = {what: int(number) for what, number in map(str.split, lines)}
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL), f"step {step}: status {status}"
    return status != 0, heard


def kill_edits(folder, kills):
    day, path, counts = read_scenario(write_scenario(folder)), folder / "work.tidelane", Counter()
    plan, chance = plan_scenario(day), random.Random(7)

    def work(acknowledge):
        store = Workspace(path)
        for edit in range(edits + 1, edits + 100):
            store.drafts.resume()
            store.drafts.save(Draft(replace(day, name=str(edit))), "Rename")
            acknowledge("edit", edit)
            if edit % 2 == 0:
                acknowledge("revision", store.approve(plan, "Shift lead", "", day).approval.revision)

    with Workspace(path, create=True) as store:
        store.drafts.save(Draft(replace(day, name="0")), "Open")
        store.drafts.resume()
    edits = revisions = 0
    for _ in range(kills):
        killed, heard = run_until_killed(step := chance.randrange(MOST_STEPS), work)
        assert killed, f"step {step} never came"
        counts["kills"] += 1
        counts["with a journal left"] += Path(f"{path}-journal").exists()
        known = heard.get("edit", edits), heard.get("revision", revisions)
        with Workspace(path) as store:
            edits, revisions = int(store.drafts.resume().scenario.name), store.revisions.latest
            assert (edits - known[0], revisions - known[1]) in ((0, 0), (1, 0), (0, 1)), f"step {step}"
            assert (store.log.length, len(store.revisions.listings())) == (
                1 + edits + revisions,
                revisions,
            ), f"step {step}"
    with Workspace(path) as store:
        assert len(store.records.read().revisions) == revisions  # which verifies every one
    return {**counts, "edits": edits, "revisions": revisions}


def kill_migration(folder):
    """At every step in turn, until the migration gets through."""
    before, counts = stored_rows(VERSION_1), Counter()
    for step in itertools.count():
        (place := folder / str(step)).mkdir()
        path = Path(shutil.copy(VERSION_1, place / "work.tidelane"))
        killed, _ = run_until_killed(step, lambda _, path=path: Workspace(path).values.set("mark", 1))
        with Workspace(path) as store:
            migrated = store.values.get("mark") == 1
            assert len(store.revisions.listings()) == 2, f"step {step}"
        backups = list(place.glob("*backup*"))
        assert migrated or path.read_bytes() == VERSION_1.read_bytes(), f"step {step}"
        assert backups or not migrated, f"step {step}"
        assert all(stored_rows(each) == before for each in (path, *backups)), f"step {step}"
        if not killed:
            break
        counts["migrated" if migrated else "as it was"] += 1
    return dict(counts)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        edits = sys.argv[1] == "edits"
        print(json.dumps(kill_edits(Path(name), int(sys.argv[2])) if edits else kill_migration(Path(name))))
