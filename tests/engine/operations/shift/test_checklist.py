from datetime import timedelta
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.operations.record.lanes import instructions
from engine.operations.shift.checklist import acknowledge, due, go_live, leave_live, overtaken
from engine.operations.shift.log import ShiftLog
from engine.workspace.store import Workspace
from tests.support.record import MINUTE, at, plan, record

DAY = plan("07:00", "FxxRRxx.", "FFFxx...")
RECORD = record(DAY)


def after(log, change, clock, **more):
    return log.after(change(log, at(clock), **more))


def listed(log, clock, held=RECORD):
    return [f"{each.at:%H:%M} L{each.lane} {each.action}" for each in due(held, log, at(clock))]


def acknowledging(chosen, held=RECORD):
    return partial(acknowledge, record=held, chosen=chosen, horizon=DAY.horizon)


def test_an_instruction_falls_due_at_its_time_and_only_after_going_live():
    log = after(ShiftLog(), go_live, "07:00")
    assert [listed(log, clock) for clock in ("07:09:59", "07:10")] == [[], ["07:10 L1 stop entries"]]
    assert listed(ShiftLog(), "09:00") == []


def test_acknowledging_one_leaves_the_earlier_and_the_later_ones_due():
    log = after(ShiftLog(), go_live, "07:00")
    log = after(log, acknowledging(due(RECORD, log, at("07:45"))[1:2]), "07:45")
    assert listed(log, "07:45") == ["07:10 L1 stop entries", "07:30 L2 stop entries"]


def test_nothing_is_acknowledged_twice_or_before_its_time():
    log = after(ShiftLog(), go_live, "07:00")
    log = after(log, acknowledging(instructions(RECORD)), "07:10")
    assert acknowledging(instructions(RECORD))(log, at("07:11")) == []
    assert listed(log, "07:30") == ["07:30 L1 open SV → CC", "07:30 L2 stop entries"]


def test_leaving_and_returning_keeps_what_was_due_and_prompts_what_fell_between():
    log = after(after(after(ShiftLog(), go_live, "07:00"), leave_live, "07:15"), go_live, "07:35")
    assert listed(log, "07:35") == ["07:10 L1 stop entries", "07:30 L1 open SV → CC", "07:30 L2 stop entries"]


def test_after_days_away_only_what_was_left_and_the_last_day_are_prompted():
    log = after(after(ShiftLog(), go_live, "07:00"), leave_live, "07:15")
    later = at("07:00", "2031-06-13")
    assert [each.at for each in due(RECORD, log.after(go_live(log, later)), later)] == [at("07:10")]


def test_an_instruction_is_overtaken_once_its_lane_has_changed_again():
    waiting = due(RECORD, after(ShiftLog(), go_live, "07:00"), at("07:35"))
    assert overtaken(RECORD, waiting, at("07:35")) == {waiting[0]}


def test_an_acknowledgement_outlasts_a_rename():
    log = after(after(ShiftLog(), go_live, "07:00"), acknowledging(instructions(RECORD)), "07:11")
    renamed = record(DAY, (plan("07:00", "FxxRRxx.", "FFFxx...", id="bay", former_ids=("cc-sv",)), "07:12"))
    assert [each.corridor for each in instructions(renamed)][:1] == ["bay"]
    assert listed(log, "07:13", renamed) == []


@given(st.lists(st.tuples(st.integers(0, 25), st.sampled_from(["live", "leave", 0, 1, 2])), max_size=14))
def test_each_instruction_since_first_going_live_is_due_or_was_acknowledged_once(steps):
    now = began = at("06:55")
    log, done = ShiftLog().after(go_live(ShiftLog(), now)), []
    for minutes, step in [*steps, (0, "live")]:
        now += minutes * MINUTE
        if isinstance(step, str):
            log = log.after((go_live if step == "live" else leave_live)(log, now))
        else:
            chosen = due(RECORD, log, now)[step : step + 1]
            done += chosen if log.is_live else []
            log = log.after(acknowledging(chosen)(log, now))
    assert sorted([*done, *due(RECORD, log, now)]) == [
        each for each in instructions(RECORD) if began < each.at <= now
    ]


def test_two_connections_share_the_shift_and_log_an_acknowledgement_once(tmp_path):
    with Workspace(tmp_path / "w.tidelane", create=True) as one, Workspace(one.path) as two:
        one.log.operator, two.log.operator = "Early", "Late"
        one.shift.change(go_live, at("07:00"))
        chosen = due(RECORD, two.shift.read(at("07:10")), at("07:10"))
        for workspace in (two, one):
            workspace.shift.change(acknowledging(chosen), at("07:11"))
        assert [(each.who, each.corridor, each.what) for each in one.log.entries()] == [
            ("Late", "cc-sv", "Acknowledge cc-sv L1 stop entries, due 07:10 UTC on Tue 10 Jun"),
            ("Early", "", "Go live"),
        ]
        assert one.shift.read(at("07:11")) == two.shift.read(at("07:11"))


def test_a_change_that_is_rolled_back_leaves_no_trace(tmp_path):
    with Workspace(tmp_path / "w.tidelane", create=True) as workspace:
        with pytest.raises(KeyboardInterrupt), workspace.database.writing():
            workspace.shift.change(go_live, at("07:00"))
            raise KeyboardInterrupt
        assert not workspace.shift.read(at("07:00")).is_live


def test_a_shift_that_went_live_weeks_ago_is_still_live_with_only_recent_instructions_due(tmp_path):
    with Workspace(tmp_path / "w.tidelane", create=True) as workspace:
        workspace.shift.change(go_live, at("06:00"))
        workspace.shift.change(acknowledging(instructions(RECORD)), at("07:10"))
    later = at("07:15") + timedelta(days=20)
    both = record(DAY, plan(later - 15 * MINUTE, "Fxx."))
    with Workspace(workspace.path) as reopened:
        log = reopened.shift.read(later)
    assert log.is_live is True
    assert [each.action for each in due(both, log, later)] == ["open CC → SV", "stop entries"]
