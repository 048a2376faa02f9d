import re
from dataclasses import replace

from engine.core.corridor import Restriction
from engine.core.problem import Demand, ObservedCounts
from engine.operations.outlook.episodes import AlertKind, alerts_of, updated_alerts
from engine.operations.replay import run_day
from engine.planning.planner import Planner
from tests.support.builders import problem

CASE = problem([10] * 24, lanes=2, throughput=20)
ONE_LANE, TWO_LANES = Planner().plan(CASE), Planner().plan(problem([40] * 24, lanes=2, throughput=20))
SURGE = Demand.of([[30] * 24, [0] * 24])


def of_kind(kind, alerts):
    return [alert for alert in alerts if alert.kind is kind]


def test_an_alert_gives_its_chance_the_direction_and_the_time():
    [alert] = of_kind(AlertKind.SHORTFALL_AHEAD, updated_alerts([], ONE_LANE, SURGE.before(6), 6))
    said = re.match(r"(\d+)% chance of five or more CC → SV flights rejected by 09:30\.", alert.message)
    assert 0.5 <= alert.chance <= 1
    assert abs(int(said[1]) / 100 - alert.chance) <= 0.05


def test_a_restriction_ahead_raises_an_alert_before_it_begins():
    fog = replace(CASE, corridor=replace(CASE.corridor, restrictions=(Restriction(5, 12, 18),)))
    [alert] = alerts_of(run_day(Planner().plan(fog), CASE.demand))
    assert alert.kind == AlertKind.SHORTFALL_AHEAD
    assert alert.start == 10
    assert alert.end == 18


def test_a_silent_feed_raises_nothing_but_a_feed_of_zeros_does():
    silent, zeros = (
        updated_alerts([], ONE_LANE, ObservedCounts((each,) * 6, (each,) * 6), 6) for each in (None, 0)
    )
    assert silent == []
    assert updated_alerts([], ONE_LANE, ObservedCounts((), ()), 6) == []
    assert [alert.message for alert in zeros] == [
        "CC → SV demand is running below forecast: 0 flights since 08:00, against 60."
    ]


def test_an_episode_keeps_its_key_through_late_data_a_jump_of_the_clock_and_a_replan():
    raised = updated_alerts([], ONE_LANE, ObservedCounts((30, None, 30, 30, 30, 30), (0,) * 6), 6)
    later = updated_alerts(raised, ONE_LANE, SURGE.before(9), 9)
    assert len(raised) == 2
    assert later == raised
    replanned = updated_alerts(later, replace(TWO_LANES, problem=CASE), SURGE.before(9), 9)
    assert [(alert.key, alert.end) for alert in replanned] == [(raised[0].key, 9), (raised[1].key, 24)]


def test_a_lasting_alert_looks_ahead_from_the_present_slot_and_never_from_a_later_one():
    [alert] = of_kind(AlertKind.SHORTFALL_AHEAD, alerts_of(run_day(ONE_LANE, SURGE)))
    deadlines = [re.search(r"by (\S+)\.", alert.message_in(slot))[1] for slot in (9, 12)]
    assert deadlines == ["10:00", "10:30"]


def test_a_replan_undone_within_the_slot_brings_back_the_same_episode():
    alerts = raised = updated_alerts([], ONE_LANE, SURGE.before(6), 6)
    for plan in (replace(TWO_LANES, problem=CASE), ONE_LANE):
        alerts = updated_alerts(alerts, plan, SURGE.before(6), 6)
    assert alerts == raised


def test_counts_from_the_present_slot_on_are_ignored():
    assert updated_alerts([], ONE_LANE, SURGE.before(24), 0) == []


def test_an_hour_that_chance_explains_is_not_off_forecast():
    plan = Planner().plan(problem([6] * 12, throughput=20))
    kinds = [
        [a.kind for a in updated_alerts([], plan, ObservedCounts((n,) * 6, (0,) * 6), 6)] for n in (4, 3)
    ]
    assert kinds == [[], [AlertKind.OFF_FORECAST]]
