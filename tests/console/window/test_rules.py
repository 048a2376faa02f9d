from PySide6.QtWidgets import QLabel

from console.state.observable import Variable
from console.views.operate.headline import Figure, Headline
from engine.core.corridor import Restriction, ServicePromise
from engine.core.policy import Policy
from tests.support.live import WallClock, live_day, move_clock


def test_a_promise_is_made_priced_drawn_and_its_gap_explained(small):
    small.page("Rules")
    small.fill("From", "08:00")
    small.click("Add")
    assert small.document.snapshot.shown.schedule.open_lanes().min() == 1
    assert "+6 rejections to expect, +17 unused capacity" in small.find("Price of the rules").text()
    small.click("Draw closed")
    small.drag((1, 0.1), (1, 2))
    assert "2 service gaps" in small.banner
    assert "L1 closed 08:00–08:20" in small.find("Gaps").text()
    assert [bar.kind for bar in small.find("Rules on the timeline").bars] == ["promise", "gap"]
    small.find("Rules").selectRow(0)
    small.fill("From", "08:20")
    small.click("Change")
    assert small.document.snapshot.shown.corridor.service == (ServicePromise(None, 1, 2, 12),)
    assert small.document.snapshot.shown.metrics.service_gaps == 0


def test_fog_is_added_in_mid_shift_and_removed(launch, tmp_path):
    operator = launch(live_day(tmp_path), now=WallClock("07:50"))
    operator.approve()
    move_clock(operator, "08:25")
    operator.page("Rules")
    operator.choose("Rule", "Lower the throughput")
    operator.fill("To", "08:55")
    operator.fill("Reason", "Fog")
    operator.click("Add")
    operator.approve()
    [signed] = operator.app_state.workspace.store.revisions.read().plan.corridors
    assert signed.corridor.restrictions == (Restriction(50, 3, 6, "Fog"),)
    assert signed.capacity[0, 2:7].tolist() == [4, 2, 2, 2, 4]
    operator.find("Rules").selectRow(0)
    operator.click("Remove")
    assert operator.document.snapshot.shown.corridor.restrictions == ()


def test_the_exact_plan_is_one_click_away_and_its_stranded_direction_is_one_more_from_a_lane(op):
    assert op.document.snapshot.setup.policy is Policy.ROBUST
    op.click("Use the exact plan")
    assert "13:50" in op.find("No lane").text()
    assert round(op.document.snapshot.shown.metrics.shortfall) == 317
    op.click("Keep a lane open")
    assert op.document.snapshot.shown.schedule.open_lanes()[0, 59:82].min() == 1


def test_the_likely_range_narrows_as_the_day_is_seen(op):
    def width_at_noon():
        low, high = op.board.plots[0]._curves.spread
        return (high - low)[:, 48:54].sum()

    before = width_at_noon()
    op.playback.seek(48)
    op.settle()
    assert width_at_noon() < before


def test_a_view_needs_only_its_values_and_draws_them_only_while_it_is_seen(qtbot):
    figures = Variable(())
    qtbot.addWidget(headline := Headline(figures))
    figures.set((Figure("Flights served", "7", "Flights that find room."),))
    labels = headline.findChildren(QLabel)
    assert {each.text() for each in labels} == {""}
    headline.show()
    assert [each.text() for each in labels if each.accessibleName() == "Flights served"] == ["7"]
