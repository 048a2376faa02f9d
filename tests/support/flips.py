"""Flips single bits of a small workspace, and compares what each command then gives with its undamaged answer.

`python -m tests.support.flips COUNT [SEED] [WORKSPACE]` prints the tally, and each flip that gave a wrong answer.
"""

import io
import os
import random
import shutil
import sqlite3
import sys
import tempfile
from collections import Counter
from contextlib import closing, redirect_stderr, redirect_stdout
from datetime import datetime
from pathlib import Path
from unittest.mock import patch

from console.cli import run
from engine.formats.plan_writer import json_text, plan_document
from engine.operations.shift import checklist
from engine.workspace.store import Workspace
from tests.support.entries import approve, load, offer, table
from tests.support.record import SHAPE, at, plan

NOW = at("08:20")
DAY = plan("08:00", "F" * 12, "F" * 12, "R" * 12, flush=1, geometry=SHAPE)
COMMANDS = {
    "status": "status --json",
    "publish": "publish --to {folder}/out --country DEU",
    "slots": "slots --flights {folder}/flights.csv -o {folder}/out/slots.csv",
    "hold": "hold --lane 1 --by Tower",
    "release": "release --by Tower",
    "approve": "approve {folder}/plan.json --by Lead",
    "export": "export -o {folder}/out/export.json",
    "compact": "compact",
}
_CHANGING = ("hold", "release", "approve", "compact")


def write_shift(path):
    """Two revisions, a released and a standing hold, flights, a medical flight and a live shift."""
    with Workspace(path, create=True) as store:
        approve(store, DAY)
        load(store, table(("A1", "08:30"), ("A2", "08:31"), ("B1", "08:40", 1), ("A3", "09:10")))
        approve(store, DAY, "07:30")
        store.shift.change(checklist.go_live, at("07:40"))
        store.holds.add("cc-sv", [1], "Ada", "Drone", at("08:01"))
        store.holds.release("cc-sv", [1], "Ada", at("08:05"))
        store.holds.add("cc-sv", [2], "Ada", "Fire", at("08:10"))
        store.flights.add_medical(offer(store, "08:19", name="MED1"), at("08:19"))
    return path


class _Frozen(datetime):
    @classmethod
    def now(cls, tz=None):
        return NOW


def frozen_clock():
    return patch("engine.operations.clock.datetime", _Frozen)


class Sweep:
    """Runs the commands on copies of one workspace, each with a bit flipped."""

    def __init__(self, folder, workspace=None):
        self.folder, self.path = folder, folder / "flipped.tidelane"
        self.data = (workspace or write_shift(folder / "whole.tidelane")).read_bytes()
        (folder / "plan.json").write_text(json_text(plan_document(DAY)), encoding="utf-8")
        (folder / "flights.csv").write_text("id,time,direction\nC1,08:30,forward\nA2,08:31,forward\n")
        self.expected = {name: self._answer(name, self.data) for name in COMMANDS}
        assert all(answer[0] == 0 for answer in self.expected.values()), self.expected

    def sample(self, count, seed):
        """Returns bits to flip. They lie in the bytes that are in use, and more thickly on pages that have few."""
        chance, pages = random.Random(seed), range(0, len(self.data), 4096)
        used = [[n for n in range(at, at + 4096) if any(self.data[max(n - 4, 0) : n + 5])] for at in pages]
        weights = [len(each) ** 0.5 for each in used]
        return [
            8 * chance.choice(each) + chance.randrange(8) for each in chance.choices(used, weights, k=count)
        ]

    def outcomes(self, bit):
        """Returns, by command, "same", "refused", or what was wrong."""
        data, found = bytearray(self.data), {}
        data[bit // 8] ^= 1 << bit % 8
        for name in COMMANDS:
            answer = self._answer(name, data)
            is_refused = answer[0] == 2 or answer[-1] == 2
            found[name] = "same" if answer == self.expected[name] else "refused" if is_refused else answer
        return found

    def _answer(self, name, data):
        """Returns the exit status and the output. After a change, what is then published counts too."""
        for each in self.folder.glob("flipped.*"):
            each.unlink()
        shutil.rmtree(out := self.folder / "out", ignore_errors=True)
        out.mkdir()
        self.path.write_bytes(data)
        status, printed, errors = self._run(name)
        then = self._run("publish")[0] if status == 0 and name in _CHANGING else 0
        files = {each.name: each.read_bytes() for each in out.iterdir()}
        # What `compact` prints is the file's size.
        return status, "" if name == "compact" else printed, errors if status else "", files, then

    def _run(self, name):
        words = [each.format(folder=self.folder) for each in COMMANDS[name].split()]
        with (
            frozen_clock(),
            redirect_stdout(io.StringIO()) as printed,
            redirect_stderr(io.StringIO()) as errors,
        ):
            return run([*words, "--workspace", str(self.path)]), printed.getvalue(), errors.getvalue()


def flip_text(path, text):
    """Flips one bit of the first place where the file has this text, as a failing disk might."""
    data = path.read_bytes()
    place = data.index(text)
    with path.open("r+b") as file:
        file.seek(place)
        file.write(bytes([data[place] ^ 1]))


def flip_index_of_events(path):
    """Flips one bit of a hold's entry in the index of events."""
    with closing(sqlite3.connect(path)) as raw:
        [(page,)] = raw.execute("SELECT rootpage FROM sqlite_master WHERE name = 'events_by_kind'")
    with path.open("r+b") as file:
        file.seek(file.read().index(b"hold", (page - 1) * 4096))
        file.write(b"i")


def main(count, seed="1", workspace=None):
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ, TIDELANE_HOME=name):
        sweep, tally = Sweep(Path(name), workspace and Path(workspace)), Counter()
        for bit in sweep.sample(int(count), int(seed)):
            found = sweep.outcomes(bit)
            wrong = {name: each for name, each in found.items() if not isinstance(each, str)}
            tally["wrong" if wrong else "refused" if "refused" in found.values() else "same"] += 1
            if wrong:
                status, _, errors, *_ = next(iter(wrong.values()))
                around = sweep.data[max(bit // 8 - 20, 0) : bit // 8 + 10]
                print(bit, *wrong, status, errors.strip()[:200], around, flush=True)
        print(dict(tally))


if __name__ == "__main__":
    main(*sys.argv[1:])
