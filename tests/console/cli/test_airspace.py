"""Approval, `check` and export hold to the airspace rule, and say what they could not check."""

import pytest

import engine
from tests.support.files import GEOMETRY, override_toml, series_csv, write_scenario
from tests.support.record import at
from tests.support.workspaces import write_version_1

FORWARD, REVERSE = series_csv([4] * 12, [0] * 12), series_csv([0] * 12, [4] * 12)
LINE = "[[-122.0, 37.8], [-121.9, 37.6], [-121.9, 37.4]]"
TURNED = GEOMETRY.replace(LINE, "[[-121.9, 37.4], [-121.9, 37.6], [-122.0, 37.8]]")
COPY = """
[[corridors]]
id = "copy"
ends = ["A", "B"]
lanes = 2
throughput = 2
flush_slots = 2
demand = "demand.csv"
"""


@pytest.fixture
def workspace(home):
    return home / "default.tidelane"


def rows(tmp_path):
    return engine.read_plan(tmp_path / "plan.json").corridors[0].schedule.rows


@pytest.mark.parametrize(
    ("changes", "row"),
    [
        ({"more": TURNED, "csv": FORWARD}, "FFFFxxFFFFFF"),
        ({"more": GEOMETRY, "csv": REVERSE, "ends": '["SV", "CC"]'}, "RRRRxxRRRRRR"),
        ({"more": GEOMETRY.replace("floor_m = 1000", "floor_m = 1050"), "csv": REVERSE}, "FFFFxxRRRRRR"),
    ],
)
def test_a_turned_or_raised_corridor_is_refused_unless_it_waits_for_the_flush(
    solve, approve, clock, workspace, tmp_path, changes, row
):
    solve(more=GEOMETRY, csv=FORWARD)
    approve()
    clock("08:33")
    solve(**changes)
    assert approve().status == 1
    solve("--workspace", workspace, **changes)
    assert rows(tmp_path) == (row, row)
    assert approve().status == 0


@pytest.mark.parametrize("is_fitted", [False, True])
def test_a_plan_whose_corridors_share_airspace_is_only_a_draft(
    solve, approve, tidelane, workspace, tmp_path, is_fitted
):
    solved = solve(*("--workspace", workspace) * is_fitted, more=GEOMETRY + COPY + GEOMETRY)
    checked, refused = tidelane("check", tmp_path / "plan.json"), approve()
    assert [each.status for each in (solved, checked, refused)] == [0, 1, 1]
    assert all(
        "near 37.600° N, 121.900° W" in each.err and "floor_m = 1100" in each.err
        for each in (solved, checked, refused)
    )
    assert len(engine.check(engine.read_plan(tmp_path / "plan.json"))) == 1
    assert not (workspace.exists())
    solve(more=GEOMETRY + COPY + GEOMETRY.replace("floor_m = 1000", "floor_m = 1100"))
    assert tidelane("check", tmp_path / "plan.json").status == 0
    assert approve().status == 0


def test_an_old_workspace_with_shared_airspace_opens_shows_it_and_is_mended(
    solve, approve, tidelane, clock, tmp_path
):
    solve(more=GEOMETRY + COPY + GEOMETRY, csv=FORWARD)
    write_version_1(old := tmp_path / "old.tidelane", [engine.read_plan(tmp_path / "plan.json")], at("07:00"))
    clock("08:33")

    def run(*arguments):
        return tidelane(*arguments, "--workspace", old)

    shown = run("status")
    assert shown.status == 0
    assert "shared airspace" in shown.err
    assert run("export", "-o", tmp_path / "out.json").status == 1
    solve(
        "--workspace",
        old,
        more=GEOMETRY + COPY + GEOMETRY.replace("floor_m = 1000", "floor_m = 1100"),
        csv=FORWARD,
    )
    assert run("approve", tmp_path / "plan.json", "--by", "Shift lead").status == 0
    assert [run("export", "-o", tmp_path / "out.json", "--revision", n).status for n in (1, 2)] == [1, 0]
    clock("09:00")
    assert run("status").err == ""


def test_approval_says_what_it_created_dropped_and_could_not_check(solve, approve):
    solve(more=override_toml(1, "reserved", "09:00", "09:20", "Medical"))
    first = approve().err
    assert "a new one was created" in first and "cc-sv: no geometry" in first
    assert [word in approve().err for word in ("created", "drops")] == [False, False]
    solve(more=GEOMETRY)
    assert approve().err == (
        "warning: cc-sv: this plan drops the reservation of L1 09:00–09:20 for “Medical”, "
        "approved by Shift lead in revision 3\n"
    )


def test_a_plan_made_under_a_hold_says_that_it_assumes_a_release(
    solve, approve, clock, tidelane, workspace, tmp_path
):
    solve(csv=FORWARD, flush_slots=1)
    approve()
    clock("08:33")
    tidelane("hold", "--lane", 2, "--by", "Shift lead")
    solved = solve("--workspace", workspace, csv=FORWARD, flush_slots=1)
    assert rows(tmp_path) == ("F" * 12, "FFFFxFFFFFFF")
    assert "assumes a release" in solved.err


def test_the_api_plans_under_the_scenarios_own_policy(tmp_path):
    day = engine.load_scenario(write_scenario(tmp_path, policy='"greedy"'))
    assert [engine.solve(day, *given).corridors[0].problem.policy for given in ((), ("dynamic",))] == [
        "greedy",
        "dynamic",
    ]


def test_not_even_a_rehearsal_whose_corridors_share_airspace_is_exported(solve, tidelane, tmp_path):
    solve(more=GEOMETRY + COPY + GEOMETRY)
    write_version_1(old := tmp_path / "old.tidelane", [engine.read_plan(tmp_path / "plan.json")], at("12:00"))
    done = tidelane("export", "--workspace", old, "-o", tmp_path / "out.json")
    assert done.status == 1
    assert "shares airspace" in done.err
    assert not ((tmp_path / "out.json").exists())


def test_a_corridor_that_loses_its_geometry_is_still_published_and_given_way_to(
    solve, approve, tidelane, workspace, tmp_path
):
    solve(more=GEOMETRY, csv=FORWARD)
    approve()
    solve(csv=FORWARD)
    assert "keeps the airspace" in approve().err
    (folder := tmp_path / "published").mkdir()
    assert "f3548.json, ed318.json" in tidelane("publish", "--to", folder, "--country", "USA").out
    solve(more=GEOMETRY, csv=REVERSE, id='"twin"')
    assert approve().status == 1
    solve("--workspace", workspace, more=GEOMETRY, csv=REVERSE, id='"twin"')
    assert approve().status == 0
