from dataclasses import replace

import pytest

from engine import InputError, RuleError
from engine.core.corridor import Override
from engine.operations.approving.briefing import briefing, what_moved
from engine.operations.replanning import plan_in_situation, unflown_overrides
from engine.operations.situation import Clock, Situation
from engine.planning.planner import Planner
from engine.scenario.forecast import problem_of
from engine.scenario.model import Scenario
from tests.support.record import at, plan, record, wanting

NO_GEOMETRY = "cc-sv: no geometry, so neither the length of the flush nor airspace shared with other corridors is checked"


def solved(wanted, overrides=(), start="07:00", **changes):
    return replace(
        plan(start, "."), corridors=(Planner().plan(wanting(start, wanted, overrides, **changes)),)
    )


DAY = solved("FFFFFF")
SCENARIO = Scenario.of_plan(DAY)
[SETUP], [FLYING] = SCENARIO.setups, DAY.corridors


def fit(situation, scenario=SCENARIO):
    return situation.fit(scenario, scenario.setups[0], problem_of(scenario, scenario.setups[0]))


@pytest.mark.parametrize(
    ("held", "now", "clock", "notice", "first"),
    [
        (record(), "07:15", Clock.NONE, 0, 0),
        (record(), "07:15", Clock.LIVE, 0, 2),
        (record(DAY), "07:15", Clock.NONE, 0, 2),
        (record(DAY), "07:15", Clock.NONE, 10, 3),
        (record(DAY), "08:00", Clock.LIVE, 0, 0),
        (record(plan("06:20", "FF")), "07:15", Clock.NONE, 0, 2),
        (record(plan("06:10", "FF")), "07:15", Clock.NONE, 0, 0),
        (record(plan("08:20", "FF")), "07:15", Clock.NONE, 0, 2),
        (record(plan("08:30", "FF")), "07:15", Clock.NONE, 0, 0),
    ],
)
def test_a_day_is_on_paper_unless_it_is_live_or_the_record_bears_on_it(held, now, clock, notice, first):
    situation, scenario = Situation(held, at(now), clock), replace(SCENARIO, notice_minutes=notice)
    assert situation.first_open_slot(scenario, SETUP) == first
    assert fit(situation, scenario).now == first


def test_a_replays_past_is_the_shifts_and_ends_with_it():
    situation = replace(Situation(record(), at("12:00")).with_clock(Clock.REPLAY), position=1.5)
    assert situation.first_open_slot(SCENARIO, SETUP) == 2
    assert situation.clock_position(DAY.horizon) == 1.5
    frozen = situation.frozen(FLYING, plan("07:00", "RRRRRR").corridors[0].schedule)
    commitment = fit(replace(frozen, position=0), replace(SCENARIO, departure_cost=3)).commitment
    assert commitment.past.rows == ("FF",)
    assert commitment.promised[1] == (1,) * 6
    assert commitment.departure_cost == 3
    assert replace(frozen, position=0).first_open_slot(SCENARIO, SETUP) == 2
    assert fit(frozen.with_clock(Clock.NONE)) == FLYING.problem
    assert (
        replace(situation, position=0).frozen(FLYING, FLYING.schedule).flown
        == replace(situation, clock=Clock.LIVE).frozen(FLYING, FLYING.schedule).flown
        == {}
    )
    for changes in ({"flush_slots": 3}, {"throughput": 1}, {"id": "other"}):
        with pytest.raises(InputError, match="End the replay first"):
            situation.require_replayable(SCENARIO, SCENARIO.with_corridor(0, **changes))
    situation.require_replayable(SCENARIO, SCENARIO.with_corridor(0, ends=("A", "B")))


def test_an_approved_plan_stands_through_its_day_and_after_unless_it_has_an_illegal_seam_to_come():
    def stands(held, now, scenario=SCENARIO):
        situation = Situation(held, at(now))
        return situation.approved_already(scenario, scenario.setups[0], fit(situation, scenario)) is FLYING

    assert [stands(record(DAY), now) for now in ("06:00", "07:15", "07:55", "09:00")] == [True] * 4
    assert [
        stands(record(DAY), now, SCENARIO.with_corridor(0, throughput=1)) for now in ("07:15", "09:00")
    ] == [False] * 2
    assert [stands(record(DAY, plan("08:00", "RR")), now) for now in ("07:15", "08:05")] == [False, True]
    assert not stands(record((DAY, "09:00")), "10:00")


def test_only_a_day_that_is_not_over_can_go_live():
    assert [Situation(record(), at(now)).can_go_live(DAY.horizon) for now in ("07:59", "08:00")] == [
        True,
        False,
    ]
    assert Situation(record(plan("09:00", "F")), at("08:00")).can_go_live(DAY.horizon)


def test_illegal_seams_are_shown_while_they_are_ahead_or_in_the_day_on_show():
    held = record(DAY, plan("08:00", "RR"))
    later = plan("12:00", "F").horizon
    assert [
        len(Situation(held, at(now)).faults_to_show(day))
        for now, day in (("07:00", later), ("09:00", later), ("09:00", DAY.horizon))
    ] == [1, 0, 1]


def test_an_amendment_names_its_conflicts_and_what_it_leaves_out():
    situation = Situation(record((DAY, "07:15")), at("07:25"), Clock.LIVE)
    early = SCENARIO.with_corridor(0, overrides=(Override(1, "forward", 0, 6),))
    [warning] = unflown_overrides(early, plan_in_situation(early, situation))
    assert warning.startswith("cc-sv: L1 CC → SV 07:00–08:00 begins at a time when no revision was in force")
    with pytest.raises(RuleError, match="can start at 07:50"):
        plan_in_situation(SCENARIO.with_corridor(0, overrides=(Override(1, "reverse", 3, 6),)), situation)


def test_the_briefing_says_when_it_takes_effect_what_bars_it_and_what_moved():
    situation, turned = Situation(record(DAY), at("07:15")), plan("07:00", "FFxxRR")
    first = briefing(situation, turned)
    assert first.number == 2
    assert first.amends == 1
    assert first.takes_effect == at("07:20")
    assert first.faults == []
    assert first.warnings == []
    assert first.unchecked == (NO_GEOMETRY,)
    first.require_same_effect(at("07:20"))
    with pytest.raises(RuleError, match="A slot has just begun"):
        first.require_same_effect(at("07:21"))
    late = replace(situation, now=at("07:21"))
    assert "L1 is CC → SV until 07:30" in briefing(late, turned).faults[0]
    assert what_moved(first, briefing(late, plan("07:00", "FFFxxR"))) == [
        "A slot has begun, so this is planned again: takes effect 07:30 UTC on Tue 10 Jun.",
        "07:30 L1 stop entries: moved from 07:20",
        "07:50 L1 open SV → CC: moved from 07:40",
    ]
    assert what_moved(first, first) == []
    assert (
        "Revision 2 has been approved elsewhere"
        in what_moved(first, briefing(replace(situation, record=record(DAY, DAY)), turned))[0]
    )


def test_in_a_replay_the_same_check_runs_on_the_replays_clock_and_only_warns():
    situation, turned = Situation(record((DAY, "12:00")), at("13:00"), Clock.REPLAY), plan("07:00", "FFxxRR")
    in_time, late = (briefing(replace(situation, position=position), turned) for position in (2, 2.1))
    assert in_time.warnings == []
    assert late.faults == []
    assert len(late.warnings) == 1
    assert briefing(replace(situation, clock=Clock.NONE, position=2.1), turned).warnings == []


def test_a_briefing_compares_with_the_revision_for_those_hours_or_else_the_latest():
    held = record(DAY, plan("06:00", "......"), plan("08:00", "......"))
    closed = briefing(Situation(held, at("05:00")), solved("FFFFFF", [("closed", 4, 6)]))
    assert closed.amends == 1
    assert closed.takes_effect == at("07:00")
    assert closed.differences == ["Override added: L1 closed 07:40–08:00"]
    assert briefing(Situation(held, at("05:00")), plan("12:00", "F")).amends == 3
    first = briefing(Situation(record(), at("05:00")), DAY)
    assert first.amends is None
    assert first.differences == []


def test_a_replay_keeps_the_seams_and_the_promises_that_its_past_was_fitted_to():
    held = record(plan("06:40", "RR"), plan("08:00", "RR"))
    fitted = fit(Situation(held, at("05:00")))
    flying, situation = Planner().plan(fitted), Situation(held, at("05:00"), Clock.REPLAY, position=3)
    again = fit(situation.frozen(flying, FLYING.schedule))
    assert again.corridor.initial == fitted.corridor.initial
    assert again.boundary_conditions == fitted.boundary_conditions
    assert again.corridor.initial[0].state == "reverse"
    assert again.boundary_conditions
    replanned = Planner().plan(again)
    same_slot, later = (
        fit(replace(situation, position=n).frozen(replanned, flying.schedule)) for n in (3, 4)
    )
    assert same_slot.commitment == again.commitment
    assert later.now == 4


def test_what_is_in_force_is_drawn_only_on_a_day_near_it():
    situation = Situation(record(plan("07:20", "RR")), at("05:00"))
    assert situation.as_in_force(FLYING.problem).rows == ("..RRxx",)
    assert situation.as_in_force(plan("12:00", "F").corridors[0].problem) is None


def test_an_illegal_seam_in_another_corridor_leaves_this_one_standing():
    situation = Situation(
        record(DAY, plan("07:00", "F", id="north"), plan("07:10", "R", id="north")), at("06:00")
    )
    assert situation.approved_already(SCENARIO, SETUP, fit(situation)) is FLYING
