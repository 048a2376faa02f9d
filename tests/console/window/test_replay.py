from datetime import UTC, datetime

import pytest
from PySide6.QtWidgets import QLabel

from console.state.replay.clock import wall_position
from console.state.snapshot import Actual
from engine.core.problem import Demand
from engine.operations.replay import aircraft_at
from engine.planning.planner import Planner
from resources import example_scenario
from tests.support.builders import horizon, problem
from tests.support.operator import wait_until


def go_to(operator, position):
    operator.playback.seek(position)
    operator.settle()


def alerts(operator):
    labels = operator.window.findChildren(QLabel)
    return tuple(
        each.text() for each in labels if each.isVisible() and each.accessibleName() == "Replay alert"
    )


@pytest.fixture
def replaying(op):
    op.page("Replay")
    op.choose("Actual demand", "The example's actual day")
    return op


def test_space_and_the_arrow_keys_steer_the_clock(small):
    clock = small.playback.clock
    small.press("Right", "Right", "Right", "Left")
    assert clock.state.value.position == 2
    assert small.board.axis.cursor == 2
    assert small.find("Flights served").text() == "8"
    assert small.banner.startswith("REPLAY")
    assert small.find("Next lane changes").sheet.rows[0] == ("08:40", "20 min", "L2 stop entries")
    small.press("Ctrl+.")
    assert clock.state.value.position == 4
    small.press("Space")
    wait_until(lambda: clock.state.value.position > 4)
    small.press("Space")
    assert not clock.state.value.playing


def test_playing_to_the_end_opens_the_report(small, tmp_path, tidelane):
    go_to(small, 11.99)
    small.click("Play or pause")
    wait_until(lambda: small.top is not small.window)
    small.settle()
    assert [row[0] for row in small.find("Day report").sheet.rows][:2] == ["As approved", "As flown"]
    with small.picking(tmp_path / "flown.json"):
        small.click("Save the plan as flown…")
    assert tidelane("check", tmp_path / "flown.json").status == 0


def test_scrubbing_gives_the_same_state_for_the_same_moment(replaying):
    replaying.click("Rolling re-solve in every slot")

    def state_at(position):
        replaying.find("Replay position").setValue(round(position * 10))
        replaying.settle()
        return replaying.timeline.scene, alerts(replaying), replaying.find("Rejected so far").text()

    first, later = state_at(60.5), state_at(100)
    assert first[0].schedule != later[0].schedule != replaying.document.snapshot.shown.schedule
    assert state_at(3)[1] == ()
    assert state_at(60.5) == first


def test_switching_rolling_on_or_off_in_mid_day_leaves_the_past_as_flown(replaying):
    approved = replaying.document.snapshot.shown.schedule
    go_to(replaying, 48)
    replaying.click("Rolling re-solve in every slot")
    go_to(replaying, 70)
    flown = replaying.timeline.scene.schedule
    assert flown.before(48) == approved.before(48)
    assert flown.before(70) != approved.before(70)
    replaying.click("Rolling re-solve from 12:00")
    assert replaying.document.snapshot.replayed_day.replay.flown.schedule.before(70) == flown.before(70)


def test_what_rolling_has_made_is_approved_only_as_a_draft(replaying):
    replaying.click("Rolling re-solve in every slot")
    go_to(replaying, 60)
    flown = replaying.timeline.scene.schedule.before(60)
    assert not replaying.find("Approve…").isEnabled()
    replaying.click("Re-plan from now")
    replaying.approve()
    assert replaying.app_state.workspace.store.revisions.read().plan.corridors[0].schedule.before(60) == flown


def test_an_alert_is_acknowledged_once_and_its_action_replans(replaying):
    replaying.click("Next alert")
    moment, count = replaying.playback.clock.state.value.position, len(alerts(replaying))
    replaying.click("Acknowledge")
    go_to(replaying, 0)
    go_to(replaying, moment)
    assert len(alerts(replaying)) == count - 1
    assert replaying.alerts == ()
    go_to(replaying, 56)
    before = replaying.document.snapshot.shown.schedule
    replaying.click("Re-plan")
    after = replaying.document.snapshot.shown.schedule
    assert after.before(56) == before.before(56)
    assert after != before


def test_an_override_in_mid_day_cannot_reach_into_the_past(small):
    go_to(small, 1.5)
    small.drag((1, 3), (1, 6))
    assert any(
        "can start at 08:40 at the earliest" in each.text() for each in small.window.findChildren(QLabel)
    )
    small.click("Start L1 reservation at 08:40")
    assert small.document.snapshot.shown.schedule.rows[0][:8] == "FFxxVVxx"
    small.approve()
    small.click("End replay")
    small.click("Keep the edits")
    assert small.document.snapshot.shown.problem.now == 0
    assert small.app_state.workspace.store.revisions.read().plan.corridors[0].problem.now == 2


def test_acting_on_a_replayed_revision_makes_a_draft_and_alters_no_revision(small):
    small.approve()
    signed = small.app_state.workspace.store.revisions.read().text
    small.drag((2, 9), (2, 11))
    small.page("Replay")
    small.choose("Plan", "Revision 1")
    go_to(small, 0)
    assert small.banner[:26] == "REPLAY APPROVED revision 1"
    assert small.overrides == []
    small.click("End replay")
    assert small.overrides == [(2, "reserved", 9, 11)]
    small.choose("Plan", "Revision 1")
    go_to(small, 3)
    small.drag((1, 8), (1, 10))
    assert small.overrides == [(1, "reserved", 8, 10)]
    assert small.document.snapshot.situation.on_show is None
    store = small.app_state.workspace.store
    assert store.revisions.read(1).text == signed
    assert store.drafts.others()[0].what == "Add L2 reserved 09:30–09:50"


def test_the_wall_clock_is_followed_by_time_of_day_on_other_days():
    moments = (
        datetime(2025, 4, 17, 15, 35, tzinfo=UTC),
        datetime(2027, 1, 5, 16, 35, tzinfo=UTC),
        datetime(2027, 1, 5, tzinfo=UTC),
    )
    assert [wall_position(horizon(), moment) for moment in moments] == [3.5, 3.5, None]


def test_a_flush_is_seen_to_empty_its_lane():
    plan, demand = (
        Planner().plan(problem([2, 2, 0, 0, 0], [0, 0, 0, 0, 2], lanes=1)),
        Demand.of([[2, 2, 0, 0, 0], [0] * 5]),
    )
    assert [len(list(aircraft_at(plan, demand, moment))) for moment in (2, 3, 3.5, 4)] == [4, 2, 1, 0]


@pytest.mark.parametrize(
    ("answer", "kept"), [("Discard the edits", []), ("Keep the edits", [(1, "reserved", 8, 10)])]
)
def test_ending_a_replay_asks_about_its_edits_and_leaves_nothing_frozen_or_ticked(small, answer, kept):
    found = small.document.snapshot.plan
    go_to(small, 3)
    small.click("Rolling re-solve in every slot")
    small.drag((1, 8), (1, 10))
    small.click("End replay")
    small.click(answer)
    assert small.overrides == kept
    assert small.document.snapshot.shown.problem.now == 0
    assert small.document.snapshot.setup.seen is None
    assert small.find("Rolling re-solve in every slot").isChecked() is False
    assert (small.document.snapshot.plan == found) == (not kept)


def test_undo_never_changes_a_flown_slot_and_a_flown_override_cannot_be_dragged(small):
    go_to(small, 1)
    small.drag((1, 3), (1, 5))
    go_to(small, 6)
    flown = small.timeline.scene.schedule.before(6)
    small.drag((1, 4), (1, 9))
    small.press("Del")
    assert small.overrides == [(1, "reserved", 3, 5)]
    assert flown.rows[0] == "FxxVVx"
    for keys in ("Ctrl+Z", "Ctrl+Y", "Ctrl+Z"):
        small.press(keys)
        assert small.document.snapshot.outcome.plan.schedule.before(6) == flown


def test_the_shape_of_the_day_cannot_be_edited_or_undone_under_a_replayed_past(small):
    small.page("Settings")
    small.fill("Lanes", 3)
    go_to(small, 2)
    small.page("Settings")
    small.fill("Flush", 30)
    assert "cannot change during a replay" in small.notice
    assert small.find("Flush").value() == 20
    small.press("Ctrl+Z")
    assert small.notice[:5] == "Undo:"
    assert small.document.snapshot.shown.corridor.lanes == 3


def test_a_weight_freezes_every_corridor_and_switching_corridor_rewrites_nothing(launch):
    operator = launch(example_scenario("three-corridors"))
    operator.page("Replay")
    actual = Demand.of(operator.document.snapshot.shown.problem.demand.array[::-1] * 1.5)
    operator.playback.choose_actual(Actual("Turned round", operator.document.snapshot.horizon, actual))
    go_to(operator, 20)
    operator.click("Rolling re-solve in every slot")
    go_to(operator, 40)
    rolled = operator.timeline.scene.schedule
    for index in (1, 0):
        operator.document.choose(index)
        operator.settle()
    assert operator.timeline.scene.schedule == rolled != operator.document.snapshot.shown.schedule
    operator.page("Settings")
    operator.fill("Lane change", 5)
    assert [each.problem.now for each in operator.document.snapshot.plan.corridors] == [40] * 3
    assert operator.document.snapshot.shown.schedule.before(40) == rolled.before(40)


def test_a_replan_is_held_to_the_signed_plan_and_the_replays_clock_warns_of_a_seam(small):
    small.approve()
    signed = small.document.snapshot.shown.schedule.open_lanes().tolist()
    small.click("Draw reverse")
    small.drag((1, 0.1), (1, 12))
    go_to(small, 2)
    small.drag((2, 9), (2, 11))
    assert list(map(list, small.document.snapshot.shown.problem.commitment.promised)) == signed
    small.click("Approve…")
    assert "On the replay's clock this would be refused. cc-sv: L1" in small.find("Warnings").text()
    small.click("Approve")
    assert small.app_state.workspace.record.revisions[-1].is_rehearsal


def test_the_arrow_keys_in_a_menu_start_no_replay(small):
    small.press("Alt+F", "Right", "Right", "Left", "Esc", "Esc")
    assert not small.document.snapshot.is_replaying
