import json

import pytest

import engine
from resources import example_actual, example_scenario
from tests.support.files import (
    FORWARD,
    GEOMETRY,
    REVERSE,
    override_toml,
    run_python,
    series_csv,
    write_scenario,
)

THREE = example_scenario("three-corridors")


def test_from_the_example_to_a_checked_export(tidelane, tmp_path):
    assert tidelane("example", tmp_path / "start").status == 0
    solved = tidelane("solve", tmp_path / "start/scenario.toml", "-o", tmp_path / "draft.json", "--json").json
    assert (
        solved
        == json.loads((tmp_path / "draft.json").read_text(encoding="utf-8"))
        == tidelane("solve", "--json").json
    )
    assert "revision 1" in tidelane("approve", tmp_path / "draft.json", "--by", "Shift lead").out
    assert tidelane("export", "-o", tmp_path / "out.json").status == 0
    assert "approved by Shift lead" in tidelane("check", tmp_path / "out.json").out
    (tmp_path / "out.json").write_text(
        (tmp_path / "out.json").read_text(encoding="utf-8").replace("Shift", "Night"), encoding="utf-8"
    )
    assert [
        tidelane(*c).status
        for c in (("check", tmp_path / "out.json"), ("approve", tmp_path / "out.json", "--by", "X"))
    ] == [1, 1]


def test_a_conflict_is_printed_with_its_fixes_and_writes_nothing(tidelane, tmp_path):
    day = write_scenario(
        tmp_path,
        override_toml(1, "forward", "08:00", "09:00") + override_toml(1, "reverse", "09:00", "10:00"),
    )
    done = tidelane("solve", day, "-o", tmp_path / "plan.json", "--json")
    assert done.status == 1
    assert done.out == ""
    assert not ((tmp_path / "plan.json").exists())
    assert "can start at 09:20 at the earliest" in done.err
    assert "- Move L1 SV → CC to L2" in done.err


def test_a_short_flush_is_warned_of_and_refused_approval(tidelane, tmp_path, home):
    solved = tidelane(
        "solve", write_scenario(tmp_path, GEOMETRY, flush_slots=1), "-o", tmp_path / "plan.json"
    )
    refused = tidelane("approve", tmp_path / "plan.json", "--by", "Shift lead")
    assert solved.status == 0
    assert refused.status == 1
    assert not (home.exists())
    assert "flush_slots = 2" in solved.err
    assert "flush_slots = 2" in refused.err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve gone.toml", "gone.toml: there is no such file"),
        ("solve demand.csv", "this is a table, not a scenario"),
        ("solve day.toml --policy best", "Choose from: dynamic"),
        ("solve day.toml -o demand.csv", "one of the inputs"),
        ("solve day.toml -o nowhere/plan.json", "Create its folder first"),
        ("check day.toml", "day.toml: line 1, column 1: not valid JSON"),
        ("export -o out.json", "nothing has been approved"),
        ("export -o out.json --format xml", "Choose from: json"),
        ("sweep day.toml --lanes 2,x", "--lanes: 'x' is not a whole number"),
        ("sweep day.toml --lanes 0", "lanes must be from 1"),
        ("sweep --capture 1.5", "capture_rate must be from 0 to 1"),
        ("replay day.toml --actual gone.csv", "gone.csv: there is no such file"),
        ("backtest day.toml", "several dated days"),
        ("slove", "Did you mean 'solve'?"),
        ("solve --jsno", "--json"),
    ],
)
def test_unusable_input_exits_2_and_changes_nothing(tidelane, tmp_path, monkeypatch, command, message):
    write_scenario(tmp_path)
    monkeypatch.chdir(tmp_path)
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    done = tidelane(*command.split())
    assert done.status == 2
    assert done.out == ""
    assert message in done.err
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


def test_example_never_overwrites_an_edited_file(tidelane, tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    assert tidelane("example", tmp_path).status == 2
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]


def test_compare_gives_each_baseline_twice(tidelane):
    policies = tidelane("compare", "--json").json["corridors"][0]["policies"]
    assert [(each["policy"], each["flush_enforced"], each["illegal_slots"] > 0) for each in policies] == [
        ("dynamic", True, False),
        ("fixed-split", False, False),
        ("fixed-split", True, False),
        ("fixed-asymmetric", False, True),
        ("fixed-asymmetric", True, False),
        ("greedy", False, True),
        ("greedy", True, False),
        ("robust", True, False),
    ]
    assert policies[5]["metrics"]["served"] + policies[5]["metrics"]["waste"] == 6 * 6 * 120


def test_demand_has_a_funnel_only_with_trips(tidelane, tmp_path):
    people = tidelane("demand", "--json").json["corridors"][0]["passengers"]
    assert people["flown"] + people["spilled"] == people["captured"]
    [plain] = tidelane("demand", write_scenario(tmp_path), "--json").json["corridors"]
    assert plain["forward"] == FORWARD
    assert plain["reverse"] == REVERSE
    assert plain["passengers"] is None


def test_sweep_rows_agree_with_solve(tidelane, example_plan):
    done = tidelane("sweep", "--lanes", "4,6", "--capture", "0.3", "--json")
    narrow, usual = done.json["corridors"][0]["rows"]
    assert usual["lanes"] == 6
    assert usual["capture_rate"] == 0.3
    assert usual["metrics"]["objective"] == example_plan.corridors[0].metrics.objective
    assert narrow["person_hours_saved"] < usual["person_hours_saved"]
    assert "100%" in done.err


def test_a_replayed_plan_holds_the_actual_demand_and_passes_check(tidelane, tmp_path):
    fixed = tidelane("replay", "--actual", example_actual(), "--json").json["corridors"][0]
    rolled = tidelane(
        "replay", "--actual", example_actual(), "--rolling", "-o", tmp_path / "flown.json", "--json"
    ).json["corridors"][0]
    assert fixed["lanes"] == tidelane("solve", "--json").json["corridors"][0]["lanes"] != rolled["lanes"]
    assert rolled["demand"]["forward"] == [
        int(row.split(",")[1]) for row in example_actual().read_text().split()[1:]
    ]
    assert tidelane("check", tmp_path / "flown.json").status == 0


def test_another_days_file_is_replayed_with_a_warning(tidelane, tmp_path):
    (tmp_path / "came.csv").write_text(series_csv(REVERSE, FORWARD).replace("\n0", "\n2025-04-24 0"))
    done = tidelane("replay", write_scenario(tmp_path), "--actual", tmp_path / "came.csv", "--json")
    assert done.json["corridors"][0]["demand"]["forward"] == REVERSE
    assert "it holds 2025-04-24" in done.err


@pytest.mark.parametrize(
    ("command", "text"),
    [
        (("solve", THREE, "--policy", "greedy"), "Cargo window"),
        (("compare", THREE), "as published"),
        (("demand",), "Captured"),
        (("sweep", THREE, "--lanes", "2", "--capture", "1", "--throughput", "4,8"), "Fewest lanes"),
        (("replay", "--actual", example_actual()), "Best in hindsight"),
        (("backtest", THREE, "--corridor", "north", "--from", "2025-05-15", "--rolling"), "hedged, rolling"),
    ],
)
def test_tables_are_readable_and_say_that_the_demand_is_synthetic(tidelane, command, text):
    out = tidelane(*command).out
    assert text in out
    assert "synthetic" in out


def test_help_and_check_load_neither_qt_nor_the_solver(tidelane, tmp_path):
    tidelane("solve", "-o", tmp_path / "plan.json")
    script = (
        "import sys; from console.cli import run; assert run(['--help']) == run(['check', sys.argv[1]]) == 0;"
        "print({'PySide6', 'pulp', 'highspy', 'pandas'} & set(sys.modules))"
    )
    assert run_python("-c", script, tmp_path / "plan.json").out.endswith("set()\n")
    assert tidelane("--version").out == f"tidelane {engine.__version__}\n"


def test_with_no_display_the_console_points_to_solve(tidelane, monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    done = tidelane()
    assert done.status == 2
    assert "tidelane solve" in done.err


def test_the_public_api_from_scenario_to_frame_and_file(tmp_path):
    plan = engine.solve(engine.load_scenario(write_scenario(tmp_path)))
    engine.write_plan(plan, tmp_path / "plan.json")
    assert engine.read_plan(tmp_path / "plan.json") == plan
    assert engine.check(plan) == []
    assert plan.to_frame()["capacity_forward"].tolist() == FORWARD
