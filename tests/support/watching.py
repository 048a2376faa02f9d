"""Runs a watcher as a command would: a loop that steps it and stores what it gives."""

import threading
import time
from contextlib import suppress
from datetime import timedelta

from engine.core.corridor import Override
from engine.core.states import State
from engine.formats.scenario_file import read_scenario
from engine.operations.feed.zeros import REAL_ZEROS
from engine.planning.planner import plan_scenario
from engine.scenario.model import Draft
from engine.watcher import Watcher
from engine.workspace.database import LockedError
from engine.workspace.store import Workspace
from tests.support.live import WallClock, live_day
from tests.support.record import at
from tests.support.tracks import GEOMETRY


def wait_for(condition, seconds=30):
    deadline, never = time.monotonic() + seconds, threading.Event()
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        never.wait(0.005)


class Loop:
    """Its clock stands still until a test moves it."""

    def __init__(self, path, scenario, moment, resumed_feeds=None):
        self.workspace, self.clock, self.messages = Workspace(path, create=True), WallClock(moment), []
        self.workspace.database.wait_at_most(0.05)
        self.watcher = Watcher(self.workspace, scenario, resumed_feeds, clock=self.clock)
        self.step()

    def step(self, **elapsed):
        self.clock.moment += timedelta(**elapsed)
        with suppress(LockedError):
            self.stored = self.workspace.records.read(), self.workspace.events.read(REAL_ZEROS)
        self.snapshot = self.watcher.step(self.clock(), *self.stored)
        self.messages += [each.text for each in self.snapshot.messages]
        for name, value in self.snapshot.to_store.items():
            self.workspace.values.set(name, value)
        return self.snapshot

    def until(self, condition):
        wait_for(lambda: condition(self.step()))
        return self.snapshot

    def settle(self, **elapsed):
        """Moves the clock, and steps until the polls and the update of tracks that are due have been collected."""
        self.step(**elapsed)
        return self.until(lambda _: not (self.watcher.feeds.is_busy or self.watcher.tracks.is_busy))

    def save_as(self, path):
        self.workspace.database.copy_to(path)
        self.workspace.close()
        self.workspace = Workspace(path)
        self.watcher.move_to(self.workspace)

    @property
    def alerts(self):
        return [each.text for each in self.snapshot.alerts]

    def close(self):
        self.watcher.close()
        self.watcher.wait()
        self.workspace.close()


def reversal_in_force(folder):
    """A workspace and its scenario. Lane 1 runs forward until 08:40, flushes, and runs in reverse from 09:00."""
    scenario = read_scenario(live_day(folder, forward=(4,) * 4 + (2,) * 8, reverse=(0,) * 6 + (2,) * 6))
    scenario = scenario.with_corridor(0, geometry=GEOMETRY, overrides=(Override(2, State.FORWARD, 0, 12),))
    planned = plan_scenario(scenario)
    assert planned.corridors[0].schedule.rows[0] == "FFFFxxRRRRRR"
    with Workspace(folder / "shift.tidelane", create=True) as store:
        store.drafts.save(Draft(scenario, {"cc-sv": planned.corridors[0]}), "Plan the day")
        store.approve(planned, "Shift lead", "", scenario, now=at("07:00"))
    return store.path, scenario
