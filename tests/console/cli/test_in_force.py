import json
from datetime import timedelta

import pytest

import engine
from tests.support.files import override_toml, series_csv
from tests.support.record import at


def rows(tmp_path):
    return engine.read_plan(tmp_path / "plan.json").corridors[0].schedule.rows


def test_a_head_on_plan_is_refused_and_one_fitted_to_the_workspace_is_not(
    solve, approve, clock, home, tmp_path, tidelane
):
    solve(more=override_toml(1, "forward", "08:00", "10:00"))
    assert "takes effect 08:00 UTC" in approve().out
    clock("08:33")
    turned = override_toml(1, "reverse", "09:00", "10:00")
    solve(more=turned, csv=series_csv([0] * 12, [4] * 12))
    refused = approve()
    assert refused.status == 1
    assert "L1 is CC → SV until 08:40" in refused.err
    assert engine.status()[0].revision == 1
    fitted = solve("--workspace", home / "default.tidelane", more=turned, csv=series_csv([0] * 12, [4] * 12))
    assert "Planned from 08:40" in fitted.err
    assert rows(tmp_path)[0] == "FFFFxxRRRRRR"
    assert tidelane("check", tmp_path / "plan.json").status == 0
    clock("08:41")
    assert approve().status == 1
    clock("08:40")
    assert approve().status == 0


def test_status_now_and_at_any_time(solve, approve, clock, tidelane):
    assert tidelane("status", "--json").json == {"at": "2031-06-10T07:00:00+00:00", "corridors": []}
    solve()
    approve()
    clock("08:45")
    [corridor] = tidelane("status", "--json").json["corridors"]
    assert corridor["revision"] == 1
    assert corridor["lanes"][0] == {
        "lane": 1,
        "state": "forward",
        "until": "2031-06-10T08:50:00+00:00",
        "hold": None,
        "holds": [],
    }
    for moment in ("10:05", "2031-06-10T10:05", "2031-06-10T12:05+02:00", "2031-06-10T10:05:00Z"):
        [after] = tidelane("status", "--at", moment, "--json").json["corridors"]
        assert after["revision"] is None
        assert after["lanes"][0]["state"] == "flush"
    assert "revision 1 is in force" in tidelane("status").out
    for flags in (("--at", "soon"), ("--workspace", "gone.tidelane"), ("--corridor", "other")):
        assert tidelane("status", *flags).status == 2


def test_notice_puts_off_both_the_planning_and_the_effect(solve, approve, clock, home, tmp_path, tidelane):
    clock("08:06")
    solve("--workspace", home / "default.tidelane", slots="12\nnotice_minutes = 5")
    assert json.loads((tmp_path / "plan.json").read_text())["notice_minutes"] == 5
    assert rows(tmp_path)[0][:3] == "..F"
    approve()
    assert [engine.status(at=at("08:19") + timedelta(minutes=n))[0].revision for n in (0, 1)] == [None, 1]


def test_an_amendment_leaves_room_for_the_approved_next_plan(solve, approve, home, tmp_path):
    solve(
        more=override_toml(1, "forward", "10:00", "11:00"),
        start="10:00",
        csv="time,forward,reverse\n10:00,1,0\n",
    )
    approve()
    solve()
    assert approve().status == 1
    solve("--workspace", home / "default.tidelane")
    assert approve().status == 0
    assert rows(tmp_path)[0][-2:].count("R") == 0


def test_a_feed_is_read_by_status_and_corrects_the_plan(solve, approve, clock, home, tmp_path, tidelane):
    solve()
    approve()
    clock("08:21")
    (tmp_path / "feed.csv").write_text("time,forward,reverse\n08:00,9,0\n08:10,8,1\n08:20,3")
    feed = tidelane("status", "--feed", tmp_path / "feed.csv", "--json").json["corridors"][0]["feed"]
    assert feed == {"seen_until": "2031-06-10T08:20:00+00:00", "stale": False, "forward": 17, "reverse": 1}
    flags = (
        "--workspace",
        home / "default.tidelane",
        "--feed",
        tmp_path / "feed.csv",
        "--policy",
        "robust",
        "--json",
    )
    assert solve(*flags).json["corridors"][0]["seen"] == {"forward": [9, 8], "reverse": [0, 1]}
    clock("09:00")
    assert "seen" not in solve(*flags).json["corridors"][0]
    assert solve(*flags[2:]).status == 2


@pytest.mark.filterwarnings("ignore:.*(no geometry|was created)")
def test_a_notebook_approves_and_asks_what_is_in_force(solve, tmp_path):
    solve(more=override_toml(1, "forward", "08:00", "10:00"))
    workspace = tmp_path / "own.tidelane"
    assert (
        engine.approve(
            engine.read_plan(tmp_path / "plan.json"), "Shift lead", workspace=workspace
        ).approval.revision
        == 1
    )
    solve(
        more=override_toml(1, "reverse", "10:00", "11:00"),
        start="10:00",
        csv="time,forward,reverse\n10:00,1,0\n",
    )
    with pytest.raises(engine.RuleError, match="L1"):
        engine.approve(engine.read_plan(tmp_path / "plan.json"), "Shift lead", workspace=workspace)
    assert engine.status(workspace, at("09:00"))[0].lanes[0].state == "forward"


def test_solve_writes_the_model_beside_the_plan(solve, tmp_path):
    assert solve("--model", tmp_path / "day.lp").status == 0
    assert "Minimize" in (tmp_path / "day.lp").read_text()
    assert solve("--model", tmp_path / "day.txt").status == 2
