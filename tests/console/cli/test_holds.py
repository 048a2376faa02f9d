import pytest

import engine
from engine.workspace.locations import default_workspace
from tests.support.files import override_toml
from tests.support.record import at

ALL_DAY = override_toml(1, "forward", "08:00", "10:00")


@pytest.fixture
def lanes(tidelane):
    def read(*flags):
        [corridor] = tidelane("status", "--json", *flags).json["corridors"]
        return [
            (each["state"], each["until"] and each["until"][11:19], each["hold"])
            for each in corridor["lanes"]
        ]

    return read


@pytest.fixture
def flying(solve, approve, clock):
    solve(more=ALL_DAY)
    approve()
    clock("08:14:30")


def test_a_held_lane_flushes_then_closes_until_it_is_released(flying, tidelane, clock, lanes):
    assert tidelane("hold", "--lane", 1, "--by", "Shift lead", "--reason", "Drone").status == 0
    hold = {"since": "2031-06-10T08:14:30+00:00", "by": "Shift lead", "reason": "Drone"}
    assert lanes()[0] == ("flush", "08:34:30", hold)
    assert lanes()[1][2] is None
    assert lanes("--at", "2031-06-10T08:14:29")[0] == ("forward", "08:14:30", None)
    assert lanes("--at", "2031-06-17T08:00")[0] == ("closed", None, hold)
    assert "L1 is HELD since 08:14" in tidelane("status").out
    clock("08:45")
    assert "released L1 " in tidelane("release", "--by", "Relief").out
    assert lanes()[0] == ("forward", "10:00:00", None)
    assert lanes("--at", "08:40")[0] == ("closed", "08:45:00", hold)
    again = tidelane("release", "--by", "Relief")
    assert again.status == 0
    assert "nothing was released" in again.err


def test_a_hold_on_every_lane_outlasts_an_approval_that_renames_and_adds_lanes(
    flying, solve, approve, tidelane, home
):
    tidelane("hold", "--by", "Shift lead")
    renamed = {"id": '"new"', "former_ids": '["cc-sv"]', "lanes": 3}
    assert solve("--workspace", home / "default.tidelane", **renamed).status == 0
    assert approve().status == 0
    [corridor] = engine.status(at=at("09:00"))
    assert corridor.id == "new"
    assert [each.state for each in corridor.lanes] == ["closed"] * 3
    tidelane("release", "--corridor", "cc-sv", "--lane", 1, "--by", "Shift lead")
    assert [each.hold is None for each in engine.status(at=at("09:00"))[0].lanes] == [True, False, False]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--lane", 3), "lanes 1 to 2"),
        (("--corridor", "other"), "no revision has a corridor 'other'"),
        (("--by", " "), "name"),
    ],
)
def test_a_hold_that_names_nothing_real_is_refused(flying, tidelane, lanes, flags, cause):
    done = tidelane("hold", "--by", "Shift lead", *flags)
    assert done.status == 2
    assert cause in done.err
    assert [hold for _, _, hold in lanes()] == [None, None]


def test_a_mistyped_workspace_holds_nothing_and_is_not_created(tidelane, tmp_path):
    done = tidelane("hold", "--by", "Shift lead", "--workspace", tmp_path / "typo.tidelane")
    assert done.status == 2
    assert not ((tmp_path / "typo.tidelane").exists())


def test_a_hold_is_seen_even_from_a_clock_that_is_behind(flying, tidelane, clock, lanes):
    tidelane("hold", "--lane", 1, "--by", "Shift lead")
    clock("08:12")
    assert lanes()[0][0] == "flush"
    assert engine.status()[0].lanes[0].state == "flush"


def test_each_hold_has_a_number_by_which_it_alone_is_released(flying, tidelane):
    drone = tidelane("hold", "--lane", 1, "--by", "Tower", "--reason", "Drone")
    assert drone.out.splitlines()[0] == f"Hold 1 is stored in {default_workspace()}"
    assert "nobody has been told until `tidelane publish` is run" in drone.err
    tidelane("hold", "--lane", 1, "--by", "Fire desk", "--reason", "Fire")
    lane = tidelane("status", "--json").json["corridors"][0]["lanes"][0]
    assert lane["hold"]["reason"] == "Drone"
    assert lane["holds"] == [
        {"number": 1, "since": "2031-06-10T08:14:30+00:00", "by": "Tower", "reason": "Drone"},
        {"number": 2, "since": "2031-06-10T08:14:30+00:00", "by": "Fire desk", "reason": "Fire"},
    ]
    assert tidelane("release", "--hold", 1, "--by", "Relief").out.splitlines() == [
        "Lifted hold 1, held since 08:14 UTC on Tue 10 Jun by Tower: Drone",
        "Hold 2 still closes cc-sv L1, since 08:14 UTC on Tue 10 Jun by Fire desk: Fire",
    ]
    unknown = tidelane("release", "--hold", 7, "--by", "Relief")
    assert unknown.status == 2
    assert "there is no hold 7. Those that stand are: 2" in unknown.err


def test_status_names_a_hold_whose_lane_has_been_dropped(flying, tidelane, solve, approve, clock):
    tidelane("hold", "--lane", 2, "--by", "Tower", "--reason", "Drone")
    solve(more=ALL_DAY, lanes=1)
    assert approve().status == 0
    clock("09:00")
    assert "hold 1 stands, though no revision has its lanes now" in tidelane("status").err
