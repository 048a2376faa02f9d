from datetime import UTC, datetime, timedelta

import pytest

from console.demo import prepare
from engine.operations.outlook.advice import advise
from engine.operations.shift.alert import Priority
from engine.operations.situation import Clock, Situation
from engine.workspace.store import Workspace
from resources.synthetic_shift import CORRIDORS
from tests.support.live import WallClock, move_clock
from tests.support.operator import wait_until
from tests.support.sources import update_tracks

MOMENTS = {
    "just after midnight": ("2027-03-02T00:03:09+05:45", "Asia/Kathmandu"),
    "just before midnight": ("2027-06-30T23:58:41+02:00", "Europe/Berlin"),
    "as the clocks go forward": ("2027-03-14T03:20:11-07:00", "America/Los_Angeles"),
    "in the repeated hour": ("2027-10-31T02:15:30+01:00", "Europe/Berlin"),
    "at noon": ("2027-01-05T12:00:00+00:00", "UTC"),
}


@pytest.mark.parametrize("moment", MOMENTS)
def test_for_its_first_hour_the_advice_halves_the_rejections_and_costs_neither_direction(tmp_path, moment):
    now, timezone = datetime.fromisoformat(MOMENTS[moment][0]), MOMENTS[moment][1]
    with Workspace(prepare(tmp_path, now, timezone).workspace) as workspace:
        record, draft = workspace.records.read(), workspace.drafts.of_revision(1)
    horizon, plans = draft.scenario.horizon, list(draft.plans.values())
    assert draft.scenario.synthetic and all(each.corridor.geometry.synthetic for each in plans)
    for minutes in (0, 25, 60):
        at = now + timedelta(minutes=minutes)
        seen = {
            plan.corridor.id: corridor.counts(horizon, seed).before(int(horizon.position(at)))
            for seed, (plan, corridor) in enumerate(zip(plans, CORRIDORS, strict=True))
        }
        advice, *others = (
            advise(Situation(record, at, Clock.LIVE, seen=seen), draft.scenario, each) for each in plans
        )
        assert others == [None, None]
        before, after = (
            each.draft.by_slot[:, each.draft.ahead].sum(axis=1) for each in (advice.before, advice.after)
        )
        assert advice.saved >= max(50, before.sum() / 2) and (after <= before).all()
        assert advice.plan.schedule.open_lanes().all()


def test_its_first_two_minutes_bring_an_instruction_advice_and_an_aircraft_that_is_too_slow(launch, tmp_path):
    now, timezone = MOMENTS["just before midnight"]
    clock = WallClock(datetime.fromisoformat(now).astimezone(UTC))
    demonstration = prepare(tmp_path, clock(), timezone)
    op = launch(demonstration.workspace, now=clock)
    state = op.app_state
    demonstration.begin(state)
    for _ in range(9):
        update_tracks(op)
        move_clock(op, clock() + timedelta(seconds=12))
    update_tracks(op)
    demonstration.write_feeds(clock())
    state.watching.refresh_feeds()
    wait_until(
        lambda: state.adviser.advice.value and any(a.alert.priority is Priority.URGENT for a in op.alerts)
    )
    [urgent] = (each.alert for each in op.alerts if each.alert.priority is Priority.URGENT)
    assert urgent.corridor == "oak-sf" and "SYN-SLOW" in urgent.text
    assert {each.alert.corridor for each in op.alerts} == {"cc-sv", "oak-sf"}
    assert list(state.adviser.advice.value) == ["cc-sv"] and len(op.due) == 1
    assert op.find("Clock").text() == "LIVE" and "SYNTHETIC" in state.watching.tracks.value.status.headline
