"""Two consoles on one workspace stay safe when one of them rebuilds the corridor, or approves first."""

from dataclasses import replace
from functools import partial

import pytest

from console.state.console_state import ConsoleState
from console.state.intents import Edit
from console.state.storage.opening import read_file
from engine.core.corridor import Override
from engine.core.states import State
from engine.operations import roster
from engine.operations.approving.briefing import briefing
from engine.scenario import edits
from tests.support.files import GEOMETRY
from tests.support.flying import meetings
from tests.support.live import WallClock, live_day
from tests.support.operator import wait_until
from tests.support.record import at

REBUILDS = {
    "swap the ends": lambda each: replace(each, ends=each.ends[::-1]),
    "lengthen the flush": lambda each: replace(each, flush_slots=3),
    "add a lane": lambda each: each.with_lanes(3),
    "raise it by half a lane": lambda each: raised(each, 25),
    "rename it": lambda each: replace(each, id="bay", former_ids=(each.id,)),
}


@pytest.fixture
def consoles(qtbot, tmp_path):
    """Both are live at 08:05, under a revision that runs two lanes forward from 08:00 to 10:00."""
    clock = WallClock("07:50")
    first = ConsoleState(read_file(live_day(tmp_path, GEOMETRY)), clock)
    approve(first)
    clock.moment = at("08:05")
    second = ConsoleState(None, clock)
    for each in (first, second):
        settled(each).go_live()
    yield settled(first), settled(second)
    first.close()
    second.close()


def raised(corridor, metres):
    return replace(corridor, geometry=replace(corridor.geometry, floor_m=corridor.geometry.floor_m + metres))


def settled(console):
    console.live.tick()
    wait_until(lambda: not console.document.snapshot.pending and not console.jobs.tickets.value)
    return console


def brief(console):
    snapshot = settled(console).document.snapshot
    return briefing(snapshot.situation, snapshot.plan)


def approve(console, briefed=None):
    console.approver.start(briefed or brief(console), "Shift lead", "")
    wait_until(lambda: not console.jobs.tickets.value)


def rebuild(console, change, index=0):
    def edit(scenario, _):
        return edits.with_structure(scenario, index, change(scenario.setups[index].corridor))

    settled(console).editor.perform(Edit("Rebuild", edit))


def turn_a_lane(console):
    settled(console).editor.put_override(Override(1, State.REVERSE, 8, 12))


def revisions(console):
    stored = console.workspace.store.revisions
    return [stored.read(number).text for number in range(1, stored.latest + 1)]


@pytest.mark.parametrize("what", REBUILDS)
def test_a_console_can_turn_a_lane_safely_after_another_has_rebuilt_the_corridor(consoles, what):
    mine, theirs = consoles
    turn_a_lane(mine)
    rebuild(theirs, REBUILDS[what])
    approve(theirs)
    approve(mine)
    assert len(revisions(mine)) == 3
    assert meetings(revisions(mine)) == []


def test_a_console_can_turn_a_lane_safely_after_another_has_stacked_a_copy_on_the_corridor(consoles):
    mine, theirs = consoles
    turn_a_lane(mine)
    theirs.editor.perform(Edit("Copy", partial(roster.with_copy, record=theirs.workspace.record)))
    rebuild(theirs, partial(raised, metres=100), index=1)
    approve(theirs)
    approve(mine)
    assert len(revisions(mine)) == 3
    assert meetings(revisions(mine)) == []


def test_a_plan_that_was_reviewed_before_another_consoles_approval_is_refused(consoles):
    mine, theirs = consoles
    turn_a_lane(mine)
    reviewed = brief(mine)
    rebuild(theirs, REBUILDS["add a lane"])
    approve(theirs)
    approve(mine, reviewed)
    assert "approved elsewhere" in mine.notices.latest.value.text
    assert len(revisions(mine)) == 2
