"""A whole shift, as the README leads a new user through it."""

import pytest

from engine.formats.plan_reader import read_plan
from resources import example_actual
from tests.support.operator import wait_until


@pytest.fixture
def messy(tmp_path):
    rows = [row.split(",") for row in example_actual().read_text().split()[1:]]
    lines = [
        "Corridor counts",
        "",
        "Date;Time;Southbound;Northbound;Remark",
        *(f"24.04.2025;{t};{f},0;{r},0;" for t, f, r in rows),
    ]
    (tmp_path / "counts.txt").write_text("\r\n".join(lines), encoding="utf-16")
    return tmp_path / "counts.txt"


def finish(operator, launch, exported):
    assert read_plan(exported).approval.by == "Shift lead"
    plan = operator.document.snapshot.plan
    assert plan.corridors[0].problem.now == operator.document.snapshot.horizon.boundary("12:00")
    operator.quit()
    again = launch()  # on the day as approved: the replay has left no trace
    assert again.document.snapshot.plan.corridors == read_plan(exported).corridors
    assert again.banner.startswith("APPROVED revision 1")


@pytest.mark.parametrize(
    ("theme", "lanes", "slots"), [("Dark", 6, 120), ("Light", 1, 120), ("Light", 24, 120), ("Dark", 6, 1008)]
)
def test_a_shift_by_mouse(launch, messy, tmp_path, theme, lanes, slots):
    op = launch()
    op.menu(theme)
    op.page("Settings")
    op.fill("Lanes", lanes)
    op.fill("Slots", slots)
    op.click("Apply horizon")
    with op.picking(messy):
        op.menu("Import demand")
    op.click("Plan on this demand")
    assert op.document.snapshot.shown.metrics.demand == 2346
    op.click("Reserve…")
    op.fill("At", "07:00")
    op.click("Reserve")
    [(lane, _, start, end)] = op.overrides
    op.board.axis.look(0, 120)
    op.click("Draw reverse")
    op.drag((lane, end + 8), (lane, end + 1))
    assert op.banner.startswith("CONFLICT")
    op.click(op.document.snapshot.outcome.fixes[0][0].label)
    assert op.banner.startswith("DRAFT 2 overrides")
    op.menu("Undo")
    op.menu("Undo")
    assert op.overrides == [(lane, "reserved", start, end)]
    op.approve()
    with op.picking(tmp_path / "out.json"):
        op.click("Export…")
        op.click("Export…")
    with op.picking(example_actual()):
        op.menu("Replay another day")
    op.click("Replay this day")
    op.find("Replay position").setValue(8 * 60)
    op.click("Re-plan from now")
    op.page("Compare")
    assert len(op.find("Policies").sheet.rows) == 6
    op.page("Sizing")
    wait_until(lambda: len(op.find("Fewest lanes").sheet.rows) == 8)
    finish(op, launch, tmp_path / "out.json")


def test_a_shift_by_keyboard_alone(launch, messy, tmp_path):
    op = launch()
    with op.picking(messy):
        op.press("Ctrl+I", "Return")
    assert op.document.snapshot.shown.metrics.demand == 2346
    op.press("Ctrl+R")
    op.write("07:00")
    op.press("Return")
    [(lane, *_)] = op.overrides
    op.press("Ctrl+L", "Home", *["Down"] * (lane - 1), "Tab", "Home", "Tab")
    for time in ("07:30", "09:00"):
        op.write(time)
        op.press("Tab")
    op.press("Return")
    assert op.banner.startswith("CONFLICT")
    op.tab_to(op.document.snapshot.outcome.fixes[0][0].label)
    op.press("Space")
    assert op.overrides[1] == (lane, "forward", 23, 30)
    op.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Return")
    op.write("Shift lead")
    op.press("Return")
    assert op.banner.startswith("APPROVED revision 1 by Shift lead · 1 override")
    with op.picking(tmp_path / "out.json"):
        op.press("Ctrl+E", "Return")
    with op.picking(example_actual()):
        op.press("Ctrl+Shift+I", "Return")
    op.tab_to("Replay position")
    op.press(*["PgUp"] * 8, "Ctrl+Shift+R", "Ctrl+4")
    assert len(op.find("Policies").sheet.rows) == 6
    op.press("Ctrl+5")
    wait_until(lambda: len(op.find("Fewest lanes").sheet.rows) == 8)
    finish(op, launch, tmp_path / "out.json")
