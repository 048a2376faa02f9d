"""A medical flight in the window. Each lane offers an entry every five minutes, forward until 08:40."""

import pytest

from console.state.intents import Edit
from engine.core.corridor import Override
from engine.core.states import Direction
from engine.operations.flights.codec import encode_flights
from engine.operations.flights.days import FLIGHTS, MEDICAL
from engine.operations.flights.model import Flight, FlightList, instant_of
from engine.workspace.store import Workspace
from tests.support.flights_page import import_table, rows
from tests.support.live import WallClock, corridors_in_force, move_clock
from tests.support.operator import wait_until
from tests.support.record import at

TABLE = "id,time,direction\nA,08:15,forward\nB,08:15,forward\n"


@pytest.fixture
def path(tmp_path):
    return corridors_in_force(tmp_path, 2)


@pytest.fixture
def op(launch, path):
    return launch(path, now=WallClock("08:11"))


def ask(op, direction="CC →"):
    op.press("Ctrl+M")
    assert not op.find("Give it this entry").isEnabled()
    if direction:
        op.choose("Direction", direction)


def told(op):
    return [each.text for each in op.app_state.flights.alerts.value]


def test_it_takes_the_next_entry_despite_a_conflict_and_a_second_window_sees_it(op, launch, path, tmp_path):
    import_table(op, tmp_path, TABLE)
    clash = (Override(1, "forward", 6, 8), Override(1, "reverse", 7, 9))
    op.app_state.editor.perform(Edit.of_corridor("Clash", overrides=clash))
    ask(op)
    op.fill("Flight", "<b>MED")
    assert op.find("Next entry").text() == "Next entry: L1 at 08:15:00, after a wait of 4 min"
    assert op.find("Flight that makes way").text() == "A moves to L1 at 08:20:00 (5 min later)."
    op.press("Return")
    assert op.top is op.window and "<b>MED, CC → SV, enters L1 at 08:15:00" in op.notice
    logged = next(
        each for each in op.app_state.workspace.store.log.entries() if each.why.startswith("A moves")
    )
    assert logged.what[:21] == "Medical flight <b>MED"
    assert logged.corridor == "cc-sv"
    other = launch(path, now=op.app_state.now)
    wait_until(lambda: told(other) == ["Medical flight <b>MED, CC → SV, enters L1 at 08:15:00."])
    op.app_state.holds.hold("cc-sv", [1], "Bird")
    wait_until(lambda: "has lost L1 at 08:15:00, and now has L2 at 08:15:00" in "".join(told(other)))
    move_clock(other, "08:15:01")
    wait_until(lambda: told(other) == [])


def test_a_corridor_with_no_flights_gives_each_medical_flight_an_entry_of_its_own(op):
    for _ in range(3):
        ask(op, None)
        op.choose("Corridor", "OAK")
        op.choose("Direction", "OAK →")
        op.click("Give it this entry")
    op.app_state.show_corridor("oak-sf")
    op.page("Flights")
    assert rows(op) == {
        "MED-0811": ("L1", "08:15:00"),
        "MED-0811-2": ("L2", "08:15:00"),
        "MED-0811-3": ("L1", "08:20:00"),
    }


def test_an_offer_that_has_gone_is_never_given_but_made_afresh(op, path):
    ask(op)
    op.app_state.now.moment = at("08:15:01")
    wait_until(lambda: "L1 at 08:20:00" in op.find("Next entry").text())
    with Workspace(path) as other:
        other.holds.add("cc-sv", [1], "Tower", now=at("08:15:01"))
    op.click("Give it this entry")
    assert "L2 at 08:20:00" in op.find("Next entry").text() and "fresh offer" in op.top.fault.text()
    assert op.app_state.workspace.store.events.last_number(FLIGHTS, MEDICAL) == 0


def test_with_no_lane_open_its_way_a_reserved_lane_is_the_other_choice(op):
    op.app_state.holds.hold("cc-sv", None, "Fog")
    ask(op)
    assert "held" in op.find("Flight that makes way").text()
    assert not op.find("Give it this entry").isEnabled()
    op.click("Reserve a lane instead…")
    assert op.find("Reason").text() == "Medical flight"
    op.press("Esc")


def test_a_priority_flight_that_waits_in_a_corridor_not_on_show_can_be_sent_next(op, path):
    late = FlightList((Flight("P", instant_of(at("08:21")), Direction.FORWARD, "", 1),), ("OAK", "SF"))
    with Workspace(path) as other:
        corridor, horizon = op.document.snapshot.scenario.setups[1].corridor, op.document.snapshot.horizon
        other.flights.save_table(corridor, horizon, encode_flights(late), "Import")
    op.app_state.live.tick()
    wait_until(
        lambda: told(op) == ["Priority flight P wants 08:21:00 and must wait 4 min, for L1 at 08:25:00."]
    )
    op.go_live("Watch")
    op.click("Send it next…")
    op.click("Give it this entry")
    wait_until(lambda: told(op) == ["Medical flight P, OAK → SF, enters L1 at 08:25:00."])
