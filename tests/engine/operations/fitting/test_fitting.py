from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.checker import violations
from engine.core.corridor import Override
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.schedule import Schedule
from engine.operations.checks.faults import faults_of_approving
from engine.operations.checks.seams import seam_faults
from engine.operations.fitting.problem import fitted, standing_plan
from engine.operations.record.model import first_slot
from engine.operations.shift.rollover import carried_forward
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.planner import Planner
from tests.support.record import MINUTE, SHAPE, at, plan, record, wanting
from tests.support.revisions import revisions


def fit(held, problem, now):
    return fitted(problem, held, first_slot(problem.horizon, at(now), 0), 0)


def amended(held, problem, now):
    made = Planner().plan(fit(held, problem, now))
    assert faults_of_approving(held, replace(plan("07:00", "."), corridors=(made,)), at(now)) == []
    return made.schedule.rows[0]


FORWARD = record(plan("07:00", "FFFFFF"))


@pytest.mark.parametrize(
    ("start", "wanted", "changes", "now", "row"),
    [
        ("07:00", "RRRRRR", {}, "07:15", "FFxxRR"),
        ("07:00", "RRRRRR", {}, "06:00", "RRRRRR"),
        ("07:00", "FFFFFF", {"ends": ("SV", "CC")}, "07:15", "RRxxFF"),
        ("07:00", "FFFFFF", {"geometry": SHAPE}, "07:15", "FFxxFF"),
        ("07:00", "RRRRRR", {"flush": 3}, "07:15", "FFxxxR"),
        ("07:00", "RRRRRR", {"flush": 1}, "07:15", "FFFxRR"),
        ("07:00", "RRRRRR", {"flush": 1, "overrides": [("closed", 2, 3)]}, "07:15", "FFx.RR"),
        ("07:00", "RRRRRR", {"flush": 1, "overrides": [("reverse", 4, 6)]}, "07:15", "FFFxRR"),
        ("07:00", "RRRRRRRRRRRR", {"minutes": 5, "flush": 4}, "07:12", "FFFxxxxRRRRR"),
        ("07:00", "RRRRRR", {}, "07:55", "FFFFFF"),
        ("08:00", "RRRR", {}, "06:00", "xxRR"),
        ("08:00", "FFFF", {}, "06:00", "FFFF"),
        ("08:10", "RRRR", {"initial": ["reverse"]}, "06:00", "xRRR"),
        ("09:00", "RRRR", {"initial": ["forward"]}, "06:00", "xxRR"),
        ("09:00", "RRRR", {"initial": ["forward"]}, "09:05", ".RRR"),
        ("06:00", "RRRRRR", {}, "05:00", "RRRRxx"),
        ("06:00", "FFFFFF", {}, "05:00", "FFFFFF"),
        ("06:00", "FFFFF.", {}, "05:00", "FFFFFF"),
        ("06:00", "FFFFF", {}, "05:00", "FFFFx"),
        ("06:00", "RRRRRR", {"flush": 1}, "05:00", "RRRRx."),
    ],
)
def test_a_plan_starts_from_the_real_lane_and_ends_as_the_next_revision_needs(
    start, wanted, changes, now, row
):
    assert amended(FORWARD, wanting(start, wanted, **changes), now) == row


@pytest.mark.parametrize(
    ("override", "window"),
    [
        ((1, "forward", 2, 3), None),
        ((1, "forward", 0, 2), (1, 3)),
        ((2, "forward", 2, 3), (1, 3)),
        ((1, "closed", 2, 3), (2, 4)),
        ((1, "closed", 3, 4), (1, 3)),
        ((1, "reverse", 3, 6), (2, 4)),
        ((1, "reverse", 4, 6), (1, 3)),
        ((2, "reverse", 3, 6), (1, 3)),
    ],
)
def test_with_a_shorter_flush_a_lane_runs_past_the_seam_unless_an_override_stops_it(override, window):
    [shorter] = plan("07:00", "......", "......", flush=1, overrides=(Override(*override),)).corridors
    boundary_conditions = fit(FORWARD, shorter.problem, "07:15").boundary_conditions
    assert [(each.start, each.end) for each in boundary_conditions] == ([window] if window else [])
    assert all("revision 1" in each.reason for each in boundary_conditions)


def test_a_lane_that_has_no_time_left_to_stop_runs_on_into_the_next_revision():
    held = record(plan("07:00", "......", "FFFFFF"), plan("08:00", "..", "FF"))
    [quiet] = plan("07:00", "......", "......").corridors
    for now, may_stop in (("07:35", True), ("07:45", False)):
        problem = fit(held, quiet.problem, now)
        stopping = ("F" * problem.now + "xx")[:6]
        assert [(each.lane, each.start) for each in problem.boundary_conditions] == [(2, 4)]
        assert (violations(problem, Schedule(("......", stopping))) == []) == may_stop


def test_aircraft_that_an_earlier_revision_declared_are_waited_for():
    held = record(plan("07:00", "x", flush=3, initial=["flush:3"]))
    assert amended(held, wanting("07:10", "RRRR"), "06:00") == "xxRR"
    assert amended(held, wanting("07:20", "RRRR", flush=5), "06:00") == "xRRR"


def test_each_lane_keeps_its_own_initial_state_where_the_record_has_none():
    [later] = plan("09:00", "..", "..", "..", initial=["idle", "forward", "flush:1"]).corridors
    assert fit(FORWARD, later.problem, "06:00").corridor.initial == later.corridor.initial


def test_the_past_is_what_was_in_force_not_what_was_on_paper():
    held = record((plan("07:00", "FFFFFF"), "07:15"))
    problem = fit(
        held, wanting("07:00", "FFFFFF", [("forward", 0, 6), ("forward", 0, 1), ("closed", 0, 2)]), "07:35"
    )
    assert problem.commitment.past.rows == ("..FF",)
    assert [(o.state, o.start) for o in problem.corridor.overrides] == [("forward", 2), ("closed", 0)]
    assert problem.commitment.promised == ((-1, -1, 1, 1, 1, 1), (-1, -1, 0, 0, 0, 0))
    assert find_conflicts(problem) == []


def test_an_override_against_the_flown_past_or_the_next_revision_is_a_conflict():
    [past] = find_conflicts(fit(FORWARD, wanting("07:00", "RRRRRR", [("reverse", 0, 6)]), "07:15"))
    [ahead] = find_conflicts(fit(FORWARD, wanting("06:00", "RRRRRR", [("reverse", 0, 6)]), "05:00"))
    assert "can start at 07:40 at the earliest" in past.message
    assert "is CC → SV from 07:00 UTC on Tue 10 Jun under revision 1" in ahead.message


def test_an_illegal_seam_in_the_past_does_not_stop_an_amendment():
    held = record(plan("07:00", "FFFFFFFF"), (plan("07:00", "RRRRRRRR"), "07:25"))
    assert amended(held, wanting("07:00", "FFFFFFFF"), "07:35") == "FxxRxxFF"


def test_an_approved_plan_stands_until_something_ahead_is_edited():
    problem = wanting("07:00", "FFFFFF", [("forward", 0, 4)])
    approved = Planner().plan(problem)
    held = record((replace(plan("07:00", "."), corridors=(approved,)), "07:05"))

    def stands(edited, now="07:25", on=held):
        return standing_plan(fit(on, edited, now), on, first_slot(edited.horizon, at(now), 0)) is approved

    assert stands(problem)
    assert stands(wanting("07:00", "FFFFFF", [("forward", 1, 4)]))
    assert not stands(wanting("07:00", "FFFFFF", [("forward", 0, 5)]))
    assert not stands(wanting("07:00", "FFFFF.", [("forward", 0, 4)]))
    assert not stands(problem, on=record((held.revisions[0].plan, "07:05"), plan("07:50", "F")))
    early = record(held.revisions[0].plan)
    assert stands(problem, "06:00", early)
    assert not stands(wanting("07:00", "FFFFFF", [("forward", 0, 4)], initial=["forward"]), "06:00", early)


@pytest.mark.parametrize(
    ("override", "later", "words"),
    [
        (("closed", 1, 5), [(2, 5)], "L1 closed 07:10–07:50 is now 07:20–07:50"),
        (("closed", 1, 2), [], "L1 closed 07:10–07:20 has lapsed"),
        (("reserved", 3, 4), [(4, 5)], "L1 reserved 07:30–07:40 is now 07:40–07:50"),
        (("reverse", 3, 6), [(4, 6)], "L1 SV → CC 07:30–08:00 is now 07:40–08:00"),
        (("reverse", 4, 6), [(4, 6)], None),
    ],
)
def test_an_override_that_waited_too_long_is_put_off_and_named(override, later, words):
    problem = wanting("07:00", "FFFFFF", [override])
    overrides, lines = carried_forward(problem.corridor, fit(FORWARD, problem, "07:11"), ())
    assert [(o.start, o.end) for o in overrides] == later
    assert lines == ([f"Not approved in time: {words}."] if words else [])
    assert (
        carried_forward(problem.corridor, fit(FORWARD, problem, "07:11"), [problem.corridor.overrides[0].id])[
            1
        ]
        == []
    )


def legal_record(drawn):
    held, now = record(), at("06:40")
    for made, wait in drawn:
        if not faults_of_approving(held, made, now := now + wait * MINUTE):
            held = record(*((each.plan, each.at) for each in held.revisions), (made, now))
    return held, now


@settings(max_examples=250)
@given(st.lists(revisions(), min_size=1, max_size=4), revisions(), st.randoms(use_true_random=False))
def test_a_fitted_plan_is_legal_and_is_approved_whenever_some_plan_would_be(drawn, last, chance):
    (held, now), (shape, wait) = legal_record(drawn), last
    now, [blank] = now + wait * MINUTE, shape.corridors
    slots, lanes = blank.schedule.slots, blank.corridor.lanes
    demand = Demand.of([[chance.choice([0, 4]) for _ in range(slots)] for _ in "FR"])
    problem = replace(blank.problem, demand=demand, corridor=replace(blank.corridor, overrides=()))
    first = first_slot(problem.horizon, now, shape.notice_minutes)
    made = Planner().plan(fitted(problem, held, first, 0))
    assert seam_faults(held) == []
    assert violations(made.problem, made.schedule) == []
    for fault in faults_of_approving(held, replace(shape, corridors=(made,)), now):
        # Then neither stopping at once nor running on would do, and nothing else could.
        for letter in ".FR" if fault.lane <= lanes else "":
            other = CorridorPlan(problem, Schedule((letter * slots,) * lanes))
            assert fault.lane in {
                each.lane for each in faults_of_approving(held, replace(shape, corridors=(other,)), now)
            }


@given(
    st.text("FR.", min_size=5, max_size=5),
    st.sampled_from(["FF", "RR", ".F", "Fx"]),
    st.sampled_from(["FF", "RR", ".R", ".."]),
)
def test_between_two_revisions_the_plan_is_the_best_that_can_be_approved(wanted, before, after):
    held, problem = (
        record(plan("06:40", before), plan("07:50", after)),
        fit(record(), wanting("07:00", wanted), "06:00"),
    )
    problem = fit(held, problem, "06:00")
    free = replace(problem, boundary_conditions=())
    plans = (CorridorPlan(free, Schedule(("".join(row),))) for row in product("FRx.", repeat=5))
    best = min(
        each.metrics.objective
        for each in plans
        if not violations(free, each.schedule)
        and not faults_of_approving(held, replace(plan("07:00", "."), corridors=(each,)), at("06:00"))
    )
    assert Planner().plan(problem).metrics.objective == pytest.approx(best)
