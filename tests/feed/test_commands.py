"""`status --feed` and `solve --feed`, on the wall clock and a real server."""

import json
from datetime import timedelta

import pytest

from engine.operations.clock import wall_clock
from tests.feed.server import running_server
from tests.support.files import write_scenario


@pytest.fixture
def shift(tidelane, tmp_path):
    """A day that began three and a half slots ago, with a plan approved. Its demand file is scaled by half."""
    start = (wall_clock() - timedelta(minutes=35)).replace(second=0, tzinfo=None)

    def table(*east):
        rows = (f"{start + timedelta(minutes=10 * slot)},{n},0\n" for slot, n in enumerate(east))
        return "When,East,West\n" + "".join(rows)

    demand = '{ file = "demand.csv", time = "When", forward = "East", reverse = "West", scale = 0.5 }'
    day = write_scenario(
        tmp_path,
        csv=table(*[4] * 12),
        timezone='"UTC"',
        start=start.isoformat(),
        demand=demand,
        lanes=4,
        throughput=8,
    )
    workspace = tmp_path / "work.tidelane"
    tidelane("solve", day, "--workspace", workspace, "-o", tmp_path / "plan.json")
    assert tidelane("approve", tmp_path / "plan.json", "--by", "Ann", "--workspace", workspace).status == 0
    with running_server() as server:
        url = f"http://ann:hunter2@{server.host}/counts.csv?token=tok-123456"
        yield server, table, day, start, ("--workspace", workspace, "--feed", url)


def test_status_gives_what_the_feed_has_seen(tidelane, shift):
    server, _, _, start, options = shift
    server.serve(f"time,forward,reverse\n{start},3,1\n{start + timedelta(minutes=10)},4,0\n{start},9")
    done = tidelane("status", *options, "--json")
    until = f"{(start + timedelta(minutes=20)).isoformat()}+00:00"
    assert done.json["corridors"][0]["feed"] == {
        "seen_until": until,
        "stale": False,
        "forward": 7,
        "reverse": 1,
    }
    assert "no line end" in done.err


def test_a_failed_feed_is_unusable_input_and_shows_no_credentials(tidelane, shift):
    server, _, day, _, options = shift
    server.serve("", 401)
    for done in (tidelane("status", *options), tidelane("solve", day, *options)):
        assert done.status == 2 and "HTTP 401" in done.err
        assert "hunter2" not in done.out + done.err and "tok-" not in done.out + done.err


def test_solve_follows_a_live_feed_and_not_a_stale_one(tidelane, shift):
    server, table, day, _, options = shift

    def open_lanes(*east):
        server.serve(table(*east))
        plan = tidelane("solve", day, *options, "--policy", "robust", "--json").json
        assert "hunter2" not in json.dumps(plan)
        lanes = plan["corridors"][0]["lanes"]
        return sum(any(each["state"] == "forward" for each in lane["segments"]) for lane in lanes)

    assert open_lanes(40, 40, 40) > open_lanes() == open_lanes(40)
