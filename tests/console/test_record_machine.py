"""Whatever two consoles do, in whatever order and across clock changes, the record stays legal."""

import os
import tempfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from console.state.console_state import ConsoleState
from console.state.intents import Edit
from console.state.opening import read_file
from engine import RuleError
from engine.core.corridor import Override
from engine.core.states import OVERRIDE_STATES
from engine.operations.briefing import briefing
from engine.planning.planner import plan_scenario
from engine.scenario import edits
from engine.workspace.store import Workspace
from tests.support.files import write_scenario
from tests.support.live import WallClock
from tests.support.operator import wait_until
from tests.support.record import head_on, minute_by_minute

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


class Shifts(RuleBasedStateMachine):
    stored = refused = 0

    @initialize(eve=st.sampled_from(EVES), hour=st.sampled_from([6, 20, 29]))
    def open_consoles(self, eve, hour):
        self.folder = tempfile.TemporaryDirectory()
        self.home = patch.dict(os.environ, TIDELANE_HOME=self.folder.name)
        self.home.start()
        day = write_scenario(
            Path(self.folder.name), csv=DEMAND, start=f"{eve}T00:00:00", slot_minutes=60, slots=24
        )
        self.clock = WallClock(datetime.fromisoformat(eve).replace(tzinfo=UTC) + timedelta(hours=hour))
        self.consoles = [ConsoleState(read_file(day), self.clock), ConsoleState(None, self.clock)]
        self.texts, self.told = [], {}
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
        wait_until(lambda: not console.document.pending and not console.jobs.tickets)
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
        start = console.document.first_open_slot + ahead
        if start < 24:
            console.editor.put_override(Override(lane, state, start, min(24, start + length)))
            if self.ready(which).document.outcome.conflicts:
                console.editor.perform(
                    Edit.of_corridor("Fix", overrides=console.document.outcome.fixes[0][0].overrides)
                )

    @rule(which=CONSOLE, what=st.sampled_from(sorted(STRUCTURE)), number=st.integers(1, 3))
    def restructure(self, which, what, number):
        def change(scenario, index):
            return edits.with_structure(
                scenario, index, STRUCTURE[what](scenario.setups[index].corridor, number)
            )

        self.ready(which).editor.perform(Edit("Restructure", change))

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
        console.live.set_live(False)

    @rule(minutes=st.sampled_from([1, 35, 60, 130, 600]))
    def advance_the_clock(self, minutes):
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
        if console.document.plan:
            briefed = briefing(console.document.shift, console.document.plan)
            self.clock.moment += timedelta(minutes=dawdle)
            self.attempt(lambda: console.approve(briefed, "Shift lead", ""))

    @rule(which=CONSOLE)
    def approve_a_plan_made_on_paper(self, which):
        """As a script would, with no regard for the record."""
        console = self.ready(which)
        with Workspace(console.saver.workspace.path) as store:
            self.attempt(
                lambda: store.approve(plan_scenario(console.document.scenario), "Script", now=self.clock())
            )

    def attempt(self, approve):
        try:
            self.texts.append(approve().text)
        except RuleError:
            Shifts.refused += 1
            return
        Shifts.stored += 1
        told = minute_by_minute(self.texts)
        assert head_on(self.texts) == []
        assert all(told[moment] == was for moment, was in self.told.items() if moment < self.clock())
        self.told = told

    @invariant()
    def no_console_has_failed(self):
        for console in self.consoles:
            assert not any(
                each.failure for each in (console.document.review.outcomes if console.document.review else ())
            )
            assert "Unexpected" not in console.document.trouble


def test_no_run_of_shifts_reaches_an_illegal_record(qtbot):
    runs = int(os.environ.get("TIDELANE_SHIFTS", "20"))
    run_state_machine_as_test(Shifts, settings=settings(max_examples=runs, stateful_step_count=30))
    assert Shifts.stored > runs
    assert Shifts.refused
