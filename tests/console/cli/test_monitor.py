"""`monitor`, and `replay --tracks`."""

import json
import socket
import threading
from datetime import timedelta

import pytest

from engine.formats.plan_writer import write_plan
from engine.operations.clock import wall_clock
from engine.workspace.store import Workspace
from tests.support.record import at
from tests.support.tracks import as_csv, beacon, day, flight, together

DAY = day("FxRRx.", "RRRRx.")
TRAFFIC = together(flight("slow", 590, speed=30, every=5), flight("wrong", 20, 2, every=5), beacon(3000))


@pytest.fixture
def files(tmp_path):
    write_plan(DAY, tmp_path / "plan.json")
    (tmp_path / "tracks.csv").write_text(as_csv(TRAFFIC))
    return tmp_path / "plan.json", "--tracks", tmp_path / "tracks.csv"


def corridor(result):
    assert result.status == 0, result.err
    return json.loads(result.out)["corridors"][0]


def test_monitor_uses_the_reports_up_to_the_time_given(tidelane, files):
    found = corridor(tidelane("monitor", *files, "--at", "08:15", "--json"))
    assert found["id"] == "cc-sv"
    assert found["stale"] is False
    assert found["lanes"] == [
        {"lane": 1, "aircraft": ["slow"], "clear": False},
        {"lane": 2, "aircraft": [], "clear": True},
    ]
    assert found["passages"] == [
        {
            "aircraft": "wrong",
            "lane": 2,
            "direction": "forward",
            "entered": at("08:00:20").isoformat(),
            "speed_mps": 54,
        }
    ]
    assert [
        (each["kind"], each["aircraft"], each["lane"], each["at"][11:19]) for each in found["findings"]
    ] == [
        ("wrong_way", "wrong", 2, "08:00:35"),
        ("not_clear", "slow", 1, "08:15:00"),
    ]
    assert (
        "L1 is not clear for 08:20: slow is inside until 08:25."
        in tidelane("monitor", *files, "--at", "08:15").out
    )
    late = corridor(tidelane("monitor", *files, "--at", "09:00", "--json", "--height-error", 60))
    assert late["stale"] is True
    assert [each["clear"] for each in late["lanes"]] == [None, None]


def test_monitor_goes_by_what_is_in_force_with_its_holds(tidelane, files, tmp_path):
    def kinds():
        result = tidelane(
            "monitor", *files[1:], "--workspace", store.path, "--at", at("08:15").isoformat(), "--json"
        )
        return [each["kind"] for each in corridor(result)["findings"]]

    with Workspace(tmp_path / "shift.tidelane", create=True) as store:
        store.approve(DAY, "Shift lead", now=at("07:00"))
        assert kinds() == ["wrong_way", "not_clear"]
        store.holds.add("cc-sv", [1], "Shift lead", "", at("08:12"))
        assert kinds() == ["wrong_way"]


def test_monitor_listens_to_a_receiver(tidelane, tmp_path):
    def serve():
        with server.accept()[0] as receiver:
            receiver.sendall(b"MSG,3,,,4B1908,,,,,,,3520H,,,47.0061,8.0154,,,0,0,0,0\r\n")

    write_plan(
        day("FFx", start=wall_clock().replace(second=0) - timedelta(minutes=5)), tmp_path / "plan.json"
    )
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve).start()
        result = tidelane(
            "monitor",
            tmp_path / "plan.json",
            "--tracks",
            f"sbs://127.0.0.1:{server.getsockname()[1]}",
            "--json",
        )
    assert corridor(result)["lanes"] == [{"lane": 1, "aircraft": ["4B1908"], "clear": False}]


def test_unusable_input_exits_2_and_says_what_to_do(tidelane, files):
    plan, option, tracks = files
    tracks.write_text(as_csv(TRAFFIC, "time,id,lat,lon,height"))
    for arguments, cause in (
        (files, "tracks.csv: column 'height' does not say whether it is in metres or feet"),
        ((plan, option, "nowhere.csv"), "nowhere.csv: there is no such file"),
        ((option, tracks), "no plan has been approved"),
        ((*files, "--height-unit", "m", "--corridor", "cc"), "Did you mean 'cc-sv'?"),
        ((*files, "--height-unit", "m", "--height-error", "nan"), "the height error must be from 0"),
    ):
        result = tidelane("monitor", *arguments)
        assert result.status == 2, result.err
        assert cause in result.err, result.err


def test_replay_says_what_flush_the_slowest_aircraft_needs(tidelane, files):
    result = tidelane("replay", *files, "--json")
    assert result.status == 0, result.err
    [found] = json.loads(result.out)["tracks"]
    assert len(found["passages"]) == 2
    assert found["flush_slots_needed"] == 2
    assert [each["kind"] for each in found["findings"]] == ["wrong_way", "not_clear", "wrong_way"]
    told = tidelane("replay", *files).out
    assert (
        "slow at 30.0 m/s, needs a flush of 20 minutes (flush_slots = 2). The flush of 10 minutes is too short"
        in told
    )
    files[2].write_text(as_csv(TRAFFIC).replace("2031-06-10", "2031-06-12"))
    assert "they begin on 2031-06-12" in tidelane("replay", *files).err
