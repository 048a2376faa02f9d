from tests.support.files import GEOMETRY
from tests.support.live import WallClock, live_day


def test_a_copy_is_a_conflict_until_its_floor_is_raised(launch, tmp_path):
    operator = launch(live_day(tmp_path, GEOMETRY), now=WallClock("07:00"))
    operator.menu("Copy the corridor")
    assert "CONFLICT" in operator.banner and not operator.find("Approve…").isEnabled()
    assert (
        operator.find("Shared airspace")
        .text()
        .startswith("cc-sv-copy shares airspace with cc-sv near 37.600° N")
    )
    operator.click("Raise its floor to 1,100 m")
    operator.approve()
    assert "APPROVED" in operator.banner
    operator.press("Ctrl+Z")
    assert "CONFLICT" in operator.banner


def test_a_new_plan_in_the_airspace_of_one_in_force_gives_way_and_says_so(launch, tmp_path):
    operator = launch(live_day(tmp_path, GEOMETRY), now=WallClock("07:00"))
    operator.approve()
    operator.app_state.files.open(live_day(tmp_path, GEOMETRY, id='"other"'))
    operator.settle()
    assert operator.document.snapshot.shown.schedule.rows == ("." * 12,) * 2
    assert "with cc-sv, which has it under revision 1" in operator.find("Shared airspace").text()
    operator.click("Raise its floor to 1,100 m")
    assert operator.document.snapshot.shown.schedule.rows == ("F" * 12,) * 2
