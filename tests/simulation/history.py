"""Plays the history that a seed stands for, and cuts a failing one down to the steps that matter."""

import tempfile
import traceback
from collections import Counter
from itertools import takewhile
from pathlib import Path
from random import Random
from typing import NamedTuple

from tests.simulation.actions import ACTIONS
from tests.simulation.approvals import first_approval
from tests.simulation.judge import Fault
from tests.simulation.plans import seconds
from tests.simulation.shift import Shift

STEPS = 12
_TRIES = 20
_BEGINNINGS = (
    ("UTC", "2031-06-10T08:00Z"),
    ("UTC", "2031-06-10T23:30Z"),
    ("Asia/Kolkata", "2031-06-10T23:30+05:30"),
    ("America/Los_Angeles", "2031-03-09T01:30-08:00"),  # half an hour before the clocks go forward
    ("America/Los_Angeles", "2031-11-02T01:30-07:00"),  # and back
)
_MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None  # where syncing a file costs nothing


class History(NamedTuple):
    """What happened in one shift, up to the first step that showed a fault."""

    seed: int
    script: dict[int, str]  # the name of each step's action
    story: list[str]
    faults: list[Fault]
    counts: Counter

    @property
    def kinds(self):
        return sorted({each.kind for each in self.faults})

    def __str__(self):
        first = {each.kind: each.detail for each in reversed(self.faults)}
        verdict = [f"FAULT, {kind}: {first[kind]}" for kind in self.kinds]
        return "\n  ".join([f"replay({self.seed}, {self.script}), with times in UTC:", *self.story, *verdict])


def play(seed, steps=STEPS):
    """Return the history that a seed stands for."""
    random = Random(f"{seed}/actions")
    # Each history dwells on some actions and leaves others out, which finds more than an even mix does.
    weights = [weight * random.choice([0.05, 1, 1, 3]) for weight in ACTIONS.values()]
    return _history(seed, {step: random.choices(list(ACTIONS), weights, k=_TRIES) for step in range(steps)})


def replay(seed, script):
    """Return the history that has only these steps. It stays the same when actions are added to the table."""
    named = {action.__name__: action for action in ACTIONS}
    return _history(seed, {step: [named[name]] for step, name in script.items()})


def shortened(history):
    """Return a failing history without each step that it can lose and still show one of its faults."""
    for step in reversed(list(history.script)):
        shorter = replay(history.seed, {each: name for each, name in history.script.items() if each != step})
        if set(shorter.kinds) & set(history.kinds):
            history = shorter
    return history


def _history(seed, choices):
    """Work a shift in which each step takes the first of its choices that applies."""
    random, script = Random(seed), {}
    zone, start = random.choice(_BEGINNINGS)
    with tempfile.TemporaryDirectory(dir=_MEMORY) as home:
        shift = Shift(Path(home), zone, int(seconds(start)) + random.choice([0, 0, 130, 420]))
        with shift.product:
            try:
                first_approval(shift, random)
                for step, actions in takewhile(lambda _: not shift.faults, choices.items()):
                    _take_step(shift, seed, step, actions, script)
            except Exception as error:  # so that a long run goes on, and names the seed
                shift.faults.append(Fault(type(error).__name__, traceback.format_exc()))
    shift.counts.update(f"action: {name.replace('_', ' ')}" for name in script.values())
    return History(seed, script, shift.story, shift.faults, shift.counts)


def _take_step(shift, seed, step, actions, script):
    told = len(shift.story)
    for action in actions:
        script[step] = action.__name__
        action(shift, Random(f"{seed}/{step}/{action.__name__}"))
        if len(shift.story) > told:  # an action that does not apply tells nothing
            break
    shift.judge(asks_status=step % 2 == 1)  # asking every time would take a fifth of the run
