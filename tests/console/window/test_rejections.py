"""Every view shows the one figure for rejected flights."""

import re
from itertools import pairwise

import pytest

from console.state.intents import Edit
from engine.core.corridor import Restriction
from engine.core.policy import Policy
from engine.core.states import Direction
from tests.support.exporting import read_back
from tests.support.live import WallClock, live_day, move_clock
from tests.support.sources import feed

TO_EXPECT = "Rejections to expect"


def number(text):
    return int(text.replace(",", "").replace("−", "-").replace("±", ""))


def headline(op):
    op.page("Operate")
    return tuple(
        number(op.find(name).text()) for name in ("Rejected so far", TO_EXPECT, "The draft's difference")
    )


def red_in_the_plots(op):
    """The area of the red that is drawn, before the present and after it."""
    now, areas = op.app_state.readings.outlook.value.now, [0, 0]
    for direction, plot in zip(Direction, op.board.plots, strict=True):
        path = plot.path(direction, "shortfall")
        corners = [(path.elementAt(i).x, path.elementAt(i).y) for i in range(path.elementCount())]
        for (left, height), (right, _) in pairwise(corners):
            areas[0] += height * (min(right, now) - min(left, now))
            areas[1] += height * (max(right, now) - max(left, now))
    return tuple(map(round, areas))


def row_of(table, name):
    [row] = (each for each in table.sheet.rows if each[0] == name)
    return dict(zip(table.sheet.header, row, strict=True))


def in_compare(op, name):
    op.page("Compare")
    row = row_of(op.find("Policies over the spread"), name)
    return round(row["Rejected so far"]), round(row[TO_EXPECT])


def in_the_approval_sheet(op):
    op.click("Approve…")
    row = row_of(op.find("Metrics"), "CC–SV")
    op.press("Esc")
    return row


def in_the_brief(op, path):
    op.click("Export…")
    op.choose("Format", "PDF")
    with op.picking(path):
        op.click("Export…")
    text = " ".join(read_back(path, "pdf"))
    return tuple(
        number(re.search(rf"{name} ([\d,]+\d|\d)", text)[1]) for name in ("Rejected so far", TO_EXPECT)
    )


def in_watch(op):
    op.page("Watch")
    return tuple(map(number, re.findall(r"\d[\d,]*", op.find("Rejections").text())))


@pytest.fixture
def rushed(launch, tmp_path, request):
    """Live at 08:31, with a few lanes of eight approved to run forward, and five times the flights."""
    op = launch(live_day(tmp_path, lanes=8), now=WallClock("07:50"))
    op.app_state.editor.perform(Edit.of_setup("Plan", policy=getattr(request, "param", Policy.DYNAMIC)))
    op.settle()
    op.approve()
    move_clock(op, "08:31")
    op.go_live()
    feed(op, tmp_path, "cc-sv", (21, 23, 22), (1, 0, 1))
    return op


def test_every_view_agrees_with_counts_a_hold_and_fog_in_the_draft(rushed, tmp_path):
    op, unheld = rushed, headline(rushed)
    op.app_state.holds.hold("cc-sv", (1,), "Drone")
    op.app_state.editor.perform(Edit.of_corridor("Fog", restrictions=(Restriction(50, 5, 9),)))
    op.settle()
    so_far, in_force, difference = headline(op)
    assert so_far == 17 + 19 + 18 + 2
    assert unheld[0] == so_far
    assert unheld[2] == 0
    assert in_force > unheld[1]
    assert difference != 0
    drafted = (so_far, in_force + difference)
    assert red_in_the_plots(op) == in_compare(op, "Your plan") == drafted
    assert in_compare(op, "In force") == in_watch(op) == (so_far, in_force)
    sheet = in_the_approval_sheet(op)
    assert tuple(round(sheet[each]) for each in ("Rejected so far", TO_EXPECT, "As in force")) == (
        *drafted,
        in_force,
    )
    op.approve()
    assert headline(op) == (*drafted, 0)
    assert red_in_the_plots(op) == in_watch(op) == in_the_brief(op, tmp_path / "brief.pdf") == drafted


@pytest.mark.parametrize("rushed", [Policy.DYNAMIC, Policy.ROBUST], indirect=True)
def test_the_headline_shows_what_the_advice_promised_before_and_after_approval(rushed):
    op, (so_far, in_force, _) = rushed, headline(rushed)
    advice = op.app_state.adviser.advice.value["cc-sv"]
    old, new = map(number, re.search(r"from (\d+) to (\d+) ", advice.summary).groups())
    op.app_state.adviser.take("cc-sv")
    op.settle()
    assert op.document.snapshot.shown is advice.plan
    assert old == in_force
    assert headline(op) == (so_far, in_force, new - old)
    assert op.app_state.adviser.advice.value == {}
    op.approve()
    assert headline(op) == (so_far, new, 0)


def test_a_day_begun_late_has_one_figure_before_in_and_after_the_approval_sheet(launch, tmp_path):
    op = launch(live_day(tmp_path), now=WallClock("08:55"))
    before = number(op.find(TO_EXPECT).text())
    assert round(in_the_approval_sheet(op)[TO_EXPECT]) == before == red_in_the_plots(op)[1]
    op.approve()
    op.go_live()
    assert headline(op) == (0, before, 0)
