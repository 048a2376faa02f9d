"""`status --feed` and `solve --feed`, on the wall clock and a real server."""

import json
from datetime import timedelta

import pytest

from engine.operations.clock import wall_clock
from engine.workspace.store import Workspace
from tests.support.files import write_scenario
from tests.support.server import running_server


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


def test_status_reads_a_feed_with_the_columns_and_scale_of_the_approved_plans_demand(tidelane, shift):
    server, table, _, _, options = shift
    server.serve(table(8, 6))
    assert tidelane("status", *options, "--json").json["corridors"][0]["feed"]["forward"] == 7


def test_a_token_comes_from_the_environment(tidelane, shift, monkeypatch):
    server, table, day, _, options = shift
    server.serve(table(8, 6))
    monkeypatch.setenv("COUNTS_TOKEN", "tok-654321")
    for command in (("status",), ("solve", day)):
        assert tidelane(*command, *options[:3], server.url, "--token-env", "COUNTS_TOKEN").status == 0
        mistaken = tidelane(*command, *options[:3], server.url, "--token-env", "tok-654321")
        assert mistaken.status == 2 and "not set" in mistaken.err and "tok-" not in mistaken.err
    assert [sent for _, sent in server.requests] == ["Bearer tok-654321"] * 2


@pytest.mark.parametrize("policy", ["dynamic", "robust"])
def test_zeros_close_no_lane_until_somebody_says_that_they_are_real(tidelane, shift, policy):
    server, table, day, _, options = shift
    day.with_name("demand.csv").write_text(table(*[32] * 12).replace(",0\n", ",2\n"))

    def solved(*more):
        done = tidelane("solve", day, "--policy", policy, "--json", *more)
        segments = (lane["segments"] for lane in done.json["corridors"][0]["lanes"])
        return sum(
            any(each["state"] == "forward" for each in lane) for lane in segments
        ), "may be dead" in done.err

    server.serve(table(0, 0, 0).replace(",0\n", ",2\n"))
    on_forecast, _ = solved(*options[:2])
    assert solved(*options) == (on_forecast, True)
    confirmed = solved(*options, "--confirm-zeros", "Bea")
    assert confirmed[0] < on_forecast and confirmed == solved(*options) and not confirmed[1]
    with Workspace(options[1]) as store:
        entry = store.log.entries()[0]
    assert entry.who == "Bea"
    assert entry.what[:38] == "Confirm that the feed's zeros are real"
