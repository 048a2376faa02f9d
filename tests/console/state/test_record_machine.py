"""Whatever two consoles do to their corridors, in whatever order and on whatever clock, no two aircraft meet."""

import json
import os
import tempfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from unittest.mock import patch

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from console.state.console_state import ConsoleState
from console.state.intents import Edit
from console.state.storage.opening import read_file
from engine import RuleError
from engine.core.corridor import Override
from engine.core.states import OVERRIDE_STATES
from engine.operations import roster
from engine.operations.approving.briefing import briefing
from engine.planning.planner import plan_scenario
from engine.scenario import edits
from engine.workspace.store import Workspace
from tests.support.files import GEOMETRY, write_scenario
from tests.support.flying import meetings
from tests.support.live import WallClock
from tests.support.operator import wait_until
from tests.support.record import head_on

EVES = ("2031-03-08", "2031-11-01", "2031-06-10")  # of the spring and autumn changes, and an ordinary day
DEMAND = "time,forward,reverse\n" + "".join(
    f"{h:02}:00,{4 * (h % 12 < 7)},{4 * (h % 12 > 4)}\n" for h in range(24)
)
CONSOLE = st.integers(0, 1)
STRUCTURE = {
    "ends": lambda corridor, n: replace(corridor, ends=corridor.ends[::-1]),
    "flush": lambda corridor, n: replace(corridor, flush_slots=n),
    "lanes": lambda corridor, n: corridor.with_lanes(n),
}
MOVES = {
    "raise": lambda shape: replace(shape, floor_m=shape.floor_m + 50),
    "raise by half": lambda shape: replace(shape, floor_m=shape.floor_m + 25),
    "stack": lambda shape: replace(shape, floor_m=shape.floor_m + 150),
    "turn": lambda shape: replace(shape, centreline=shape.centreline[::-1]),
    "cross": lambda shape: replace(shape, centreline=((-122.1, 37.55), (-121.7, 37.55))),
}
SPEEDS = {54: 1, 5: 3}  # and the flush that each needs


def approve_in(console, briefed):
    console.approver.start(briefed, "Shift lead", "")
    wait_until(lambda: not console.jobs.tickets.value)
    if not console.notices.latest.value.text.startswith(f"Revision {briefed.number} is approved"):
        assert "Unexpected" not in console.notices.latest.value.text
        raise RuleError(console.notices.latest.value.text)


class Shifts(RuleBasedStateMachine):
    stored = refused = 0

    @initialize(
        eve=st.sampled_from(EVES),
        hour=st.sampled_from([6, 20, 29]),
        placed=st.sampled_from([True, True, False]),
    )
    def open_consoles(self, eve, hour, placed):
        self.placed = placed
        self.folder = tempfile.TemporaryDirectory()
        self.home = patch.dict(os.environ, TIDELANE_HOME=self.folder.name)
        self.home.start()
        day = write_scenario(
            Path(self.folder.name),
            GEOMETRY * placed,
            csv=DEMAND,
            start=f"{eve}T00:00:00",
            slot_minutes=60,
            slots=24,
        )
        self.clock = WallClock(datetime.fromisoformat(eve).replace(tzinfo=UTC) + timedelta(hours=hour))
        self.consoles = [ConsoleState(read_file(day), self.clock), ConsoleState(None, self.clock)]
        self.texts = []
        self.approve(0, 0)

    def teardown(self):
        for console in getattr(self, "consoles", ()):
            console.close()
        if hasattr(self, "home"):
            self.home.stop()
            self.folder.cleanup()

    def ready(self, which):
        console = self.consoles[which]
        console.live.tick()
        wait_until(lambda: not console.document.snapshot.pending and not console.jobs.tickets.value)
        return console

    @rule(
        which=CONSOLE,
        lane=st.integers(1, 2),
        state=st.sampled_from(OVERRIDE_STATES),
        ahead=st.integers(0, 4),
        length=st.sampled_from([1, 3, 24]),
    )
    def edit(self, which, lane, state, ahead, length):
        console = self.ready(which)
        start = console.document.snapshot.first_open_slot + ahead
        if start < 24:
            console.editor.put_override(Override(lane, state, start, min(24, start + length)))
            if any(self.ready(which).document.snapshot.outcome.fixes[:1]):
                console.editor.perform(
                    Edit.of_corridor("Fix", overrides=console.document.snapshot.outcome.fixes[0][0].overrides)
                )

    @rule(which=CONSOLE, what=st.sampled_from(sorted(STRUCTURE)), number=st.integers(1, 3))
    def restructure(self, which, what, number):
        def change(scenario, index):
            return edits.with_structure(
                scenario, index, STRUCTURE[what](scenario.setups[index].corridor, number)
            )

        self.ready(which).editor.perform(Edit("Restructure", change))

    def change_corridor(self, which, index, change):
        def edit(scenario, _):
            chosen = index % len(scenario.setups)
            return scenario.with_setup(chosen, corridor=change(scenario.setups[chosen].corridor))

        self.ready(which).editor.perform(Edit("Change", edit))
        self.approve(which, 0)

    @precondition(lambda self: self.placed)
    @rule(which=CONSOLE, index=CONSOLE, how=st.sampled_from(sorted(MOVES)))
    def move(self, which, index, how):
        self.change_corridor(which, index, lambda each: replace(each, geometry=MOVES[how](each.geometry)))

    @precondition(lambda self: self.placed)
    @rule(which=CONSOLE, index=CONSOLE, speed=st.sampled_from(sorted(SPEEDS)))
    def change_speed(self, which, index, speed):
        def change(each):
            return replace(
                each, flush_slots=SPEEDS[speed], geometry=replace(each.geometry, slowest_speed_mps=speed)
            )

        self.change_corridor(which, index, change)

    @precondition(lambda self: self.placed)
    @rule(which=CONSOLE, how=st.sampled_from(sorted(MOVES)))
    def copy(self, which, how):
        console = self.ready(which)
        if len(console.document.snapshot.scenario.setups) == 1:
            console.editor.perform(Edit("Copy", partial(roster.with_copy, record=console.workspace.record)))
            self.move(which, 1, how)

    @precondition(lambda self: self.placed)
    @rule(which=CONSOLE, index=CONSOLE)
    def merge(self, which, index):
        def change(scenario, _):
            ids = sorted(name for each in scenario.setups for name in each.corridor.all_ids)
            kept = replace(scenario, setups=(scenario.setups[index % len(scenario.setups)],))
            return kept.with_corridor(
                0, id=f"merged-{len(ids)}-{len(self.texts)}-{max(ids, key=len)}", former_ids=tuple(ids)
            )

        self.ready(which).editor.perform(Edit("Merge", change))
        self.approve(which, 0)

    @rule(which=CONSOLE)
    def undo(self, which):
        self.ready(which).editor.undo()

    @rule(which=CONSOLE)
    def go_live(self, which):
        self.ready(which).go_live()

    @rule(which=CONSOLE, position=st.floats(0, 24))
    def move_the_cursor(self, which, position):
        self.ready(which).cursor.seek(position)

    @rule(which=CONSOLE, keep=st.booleans())
    def end(self, which, keep):
        console = self.ready(which)
        console.playback.stop(keep_edits=keep)
        console.live.leave_live()

    @rule(minutes=st.sampled_from([1, 35, 60, 60, 130, 600, -3, -70]))
    def step_the_clock(self, minutes):
        self.clock.moment += timedelta(minutes=minutes)

    @rule(which=CONSOLE)
    def reopen(self, which):
        self.consoles[which].close()
        self.consoles[which] = ConsoleState(None, self.clock)

    @rule(which=CONSOLE)
    def plan_the_next_day(self, which):
        self.ready(which).editor.plan_next_day()

    @rule(which=CONSOLE, dawdle=st.sampled_from([0, 0, 0, 70]))
    def approve(self, which, dawdle):
        console = self.ready(which)
        if console.document.snapshot.plan:
            briefed = briefing(console.document.snapshot.situation, console.document.snapshot.plan)
            self.clock.moment += timedelta(minutes=dawdle)
            self.attempt(lambda: approve_in(console, briefed))

    @rule(which=CONSOLE)
    def approve_a_plan_made_on_paper(self, which):
        """As a script would, with no regard for the record."""
        console = self.ready(which)
        with Workspace(console.workspace.store.path) as store:
            self.attempt(
                lambda: store.approve(
                    plan_scenario(console.document.snapshot.scenario), "Script", now=self.clock()
                )
            )

    def attempt(self, approve):
        try:
            approve()
        except RuleError:
            Shifts.refused += 1
            return
        Shifts.stored += 1
        with Workspace(self.consoles[0].workspace.store.path) as store:
            self.texts += [
                store.revisions.read(n).text for n in range(len(self.texts) + 1, store.revisions.latest + 1)
            ]
        dates = [datetime.fromisoformat(json.loads(each)["approval"]["at"]) for each in self.texts]
        assert dates == sorted(dates), "the past has changed"
        assert (meetings if self.placed else head_on)(self.texts) == []

    @invariant()
    def no_console_has_failed(self):
        for console in self.consoles:
            assert not any(
                each.failure
                for each in (
                    console.document.snapshot.review.outcomes if console.document.snapshot.review else ()
                )
            )
            assert "Unexpected" not in console.document.snapshot.trouble


def test_no_run_of_shifts_reaches_an_illegal_record(qtbot):
    runs = int(os.environ.get("TIDELANE_SHIFTS", "12"))
    run_state_machine_as_test(Shifts, settings=settings(max_examples=runs, stateful_step_count=30))
    assert Shifts.stored > runs
    assert Shifts.refused
