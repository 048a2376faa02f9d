"""The airspace rule: exact answers on tiny cases, and properties against a judge that knows no lane numbers."""

import random
from dataclasses import replace
from itertools import product

import pytest

from engine import RuleError
from engine.core.airspace import footprint, shared_ground
from engine.core.checker import violations
from engine.core.corridor import Override
from engine.core.geometry import Geometry
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.schedule import Schedule
from engine.operations.approving.approval import sign
from engine.operations.approving.cautions import cautions, cautions_of_fitting, left_to_others
from engine.operations.checks.faults import (
    faults_of_approving,
    is_within_plan,
    record_faults,
    require_no_faults,
    shared_airspace,
)
from engine.operations.fitting.problem import fitted
from engine.operations.record.lanes import status_at
from engine.operations.record.model import Record, first_slot
from engine.planning.planner import Planner
from tests.support.flying import meetings
from tests.support.holds import holding
from tests.support.record import MINUTE, at, plan, record

EAST = Geometry(((8.0, 50.0), (8.4, 50.0)), 200, 500, 50, 48)  # 28.7 km: under 10 min at 54 m/s
WEST = replace(EAST, centreline=EAST.centreline[::-1])
SLOW = replace(EAST, slowest_speed_mps=13)
CROSSING = replace(EAST, centreline=((8.2, 49.9), (8.2, 50.1)))
FROM_THE_HUB = replace(EAST, centreline=((8.0, 50.0), (8.1, 50.2)))


def floor(metres, shape=EAST):
    return replace(shape, floor_m=metres)


def together(*plans):
    return replace(plans[0], corridors=tuple(each.corridors[0] for each in plans))


def faults(held, candidate, when="06:00"):
    return [(each.lane, f"{each.at:%H:%M}") for each in faults_of_approving(held, candidate, at(when))]


UPPER_LANE = record(plan("07:00", "......", "FFFFFF", geometry=EAST))


@pytest.mark.parametrize(
    ("rows", "changes", "found"),
    [
        (("RRRR", "...."), {"geometry": floor(550)}, [(1, "08:00")]),
        ((".RRR", "...."), {"geometry": floor(550)}, [(1, "08:10")]),
        (("..RR", "...."), {"geometry": floor(550)}, []),
        (("FFFF", "...."), {"geometry": floor(550)}, []),  # the same air and direction, with no gap
        ((".FFF", "...."), {"geometry": floor(550)}, [(1, "08:10")]),
        (("VVVV", "...."), {"geometry": floor(550)}, [(1, "08:00")]),
        (("FFFF", "...."), {"geometry": floor(525)}, [(1, "08:00")]),
        (("RRRR", "...."), {"geometry": floor(600)}, []),  # it touches
        (("....", "FFFF"), {"geometry": WEST}, [(2, "08:00")]),
        (("....", "RRRR"), {"geometry": EAST, "ends": ("SV", "CC")}, [(2, "08:00")]),
        (("....", "RRRR"), {"geometry": WEST, "ends": ("SV", "CC")}, []),
        (("....", "FFFF"), {"geometry": EAST, "id": "other"}, []),
        (("....", "RRRR"), {"geometry": WEST, "id": "other", "ends": ("A", "B")}, []),
        (("....", "RRRR"), {"geometry": EAST, "id": "other"}, [(2, "08:00")]),
        (("....", "FFFF"), {"geometry": replace(EAST, width_m=300), "id": "other"}, [(2, "08:00")]),
        (("....", "FFFF"), {"geometry": CROSSING, "id": "other"}, [(2, "08:00")]),
        (("FFFF", "CCCC"), {"geometry": CROSSING, "id": "other"}, []),
        (("....", "FFFF"), {"geometry": FROM_THE_HUB, "id": "other"}, []),
    ],
)
def test_a_plan_from_eight_where_the_upper_lane_ran_east_until_then(rows, changes, found):
    assert faults(UPPER_LANE, plan("08:00", *rows, **changes)) == found


@pytest.mark.parametrize(
    ("line", "shared"),
    [
        (((8.0, 50.0018), (8.4, 50.0018)), False),  # 200.2 m to the north
        (((8.0, 50.001795), (8.4, 50.001795)), False),  # 199.7 m, which is within the drawing's error
        (((8.0, 50.0017), (8.4, 50.0017)), True),
        (((8.4, 50.0), (8.8, 50.0)), False),  # it goes on where the other ends
        (((8.0, 50.0), (8.2, 50.1), (8.4, 50.0)), False),  # two hubs
        (((8.0, 50.0), (8.4, 50.02)), True),  # from the hub, but too slowly apart
        (((8.2, 50.0), (8.2, 50.2)), True),  # near an end of one only
        (((8.0, 50.0), (8.1, 50.1), (8.2, 49.9)), True),  # a hub, and then a crossing
    ],
)
def test_corridors_of_one_plan_side_by_side(line, shared):
    both = together(
        plan("07:00", "FF", geometry=EAST),
        plan("07:00", "FF", id="b", geometry=replace(EAST, centreline=line)),
    )
    assert bool(shared_airspace(both)) == bool(faults(record(), both)) == shared


def test_corridors_cross_at_the_antimeridian():
    lines = (((179.8, -17.0), (-179.8, -17.0)), ((-179.9, -17.1), (-179.9, -16.9)))
    both = together(
        *(
            plan("07:00", "FF", id=str(n), geometry=replace(EAST, centreline=each))
            for n, each in enumerate(lines)
        )
    )
    assert "near 17.000° S, 179.900° W" in str(shared_airspace(both)[0])


def test_a_copy_is_refused_with_the_place_and_the_lowest_floor_that_clears_everything():
    shapes = {"a": EAST, "b": floor(650, CROSSING), "copy": EAST}
    three = together(*(plan("07:00", "FF", "FF", id=name, geometry=shape) for name, shape in shapes.items()))
    for when in ("06:00", "09:00"):  # a rehearsal too
        with pytest.raises(RuleError) as raised:
            require_no_faults(record(), three, at(when))
        assert str(raised.value).splitlines() == [
            "copy shares airspace with a near 50.000° N, 8.400° E, at 500–550 m, first at 07:00 UTC on Tue 10 Jun. "
            "A floor of 750 m for copy would clear it (floor_m = 750)",
            "Nothing was approved.",
        ]


def test_a_hub_is_only_noted():
    both = together(plan("07:00", "FF", geometry=EAST), plan("07:00", "RR", id="b", geometry=FROM_THE_HUB))
    require_no_faults(record(), both, at("06:00"))
    [note] = left_to_others(record(), both, at("06:00"))
    assert note.startswith("b meets cc-sv at a hub")


def route(*points, width=200):
    """Points are in kilometres east and north of where EAST begins."""
    return replace(EAST, centreline=tuple((8 + x / 71.7, 50 + y / 111.2) for x, y in points), width_m=width)


@pytest.mark.parametrize(
    ("one", "other", "is_hub"),
    [
        (route((0, 0), (1.8, 0)), route((1.8, 0), (0, 0), width=210), False),  # short twins
        (route((0, 0), (20, 0)), route((1.8, -1.8), (1.8, 20)), False),  # the nearest ends are 2.5 km apart
        (route((0, 0), (20, 0)), route((0.7, -0.65), (0.7, 20)), True),  # 955 m
        (route((0, 0), (20, 0)), route((0.7, -0.78), (0.7, 20)), False),  # 1,048 m
        (route((0, 0), (2.5, 0)), route((0.7, -0.3), (0.7, 20)), True),  # the overlap reaches 806 m
        (route((0, 0), (2.3, 0)), route((0.7, -0.3), (0.7, 20)), False),
        (route((0, 0), (20, 0)), route((0.5, 0), (1.9, 0), (1.9, 20)), False),  # just past 2 km of one end
        (route((0, 0), (20, 0)), route((0.5, 0), (1.8, 0), (1.8, 20)), True),
    ],
)
def test_a_hub_is_small_and_has_an_end_of_each_corridor(one, other, is_hub):
    assert shared_ground(footprint(one), footprint(other)).is_hub == is_hub
    assert shared_ground(footprint(other), footprint(one)).is_hub == is_hub


@pytest.mark.parametrize("names", [{}, {"id": "new", "former_ids": ("cc-sv",)}])
def test_a_corridor_is_never_at_a_hub_with_its_own_earlier_revision(names):
    changes = {"geometry": floor(550, FROM_THE_HUB), **names}
    assert faults(UPPER_LANE, plan("08:00", "FFFF", **changes)) == [(1, "08:00")]
    assert amended(UPPER_LANE, "08:00", ["FFFF"], "06:00", **changes) == ("..FF",)


def test_corridors_that_met_at_a_hub_are_not_faulted_by_their_later_merge():
    both = together(plan("07:00", "FF", geometry=EAST), plan("07:00", "RR", id="b", geometry=FROM_THE_HUB))
    assert record_faults(record(both, plan("09:00", "FF", geometry=EAST, former_ids=("b",)))) == []


@pytest.mark.parametrize(
    ("shape", "offset", "warnings"),
    [
        (floor(550), 52, 1),
        (floor(550), 51, 0),
        (route((0, 1.1), (20, 1.1)), 0, 1),
        (route((0, 1.3), (20, 1.3)), 0, 0),
    ],
)
def test_neighbours_that_disagree_about_the_geoid_get_a_warning(shape, offset, warnings):
    one = plan("07:00", "FF", geometry=EAST)
    other = plan("07:00", "FF", id="b", geometry=replace(shape, geoid_offset_m=offset))
    assert len(cautions(together(one, other))) == warnings
    assert len(cautions_of_fitting(record(one), other, at("06:00"))) == warnings


SLOW_DAY = plan("07:00", "FFFFFF", flush=4, geometry=SLOW)


@pytest.mark.parametrize(
    ("row", "found"),
    [("FxRRRR", [(1, "08:20")]), ("FxFFFF", [(1, "08:20")]), ("Fx..RR", []), ("FFFxRR", []), ("FFFFFF", [])],
)
def test_running_on_under_a_shorter_flush_does_not_hurry_the_slow_aircraft(row, found):
    assert faults(record(SLOW_DAY), plan("08:00", row, flush=1, geometry=EAST)) == found


def test_a_lane_carries_on_through_several_revisions_but_the_first_is_still_owed_its_flush():
    held = record(SLOW_DAY, plan("08:00", "F", flush=1, geometry=EAST))
    assert [faults(held, plan("08:10", row, flush=1, geometry=EAST)) for row in ("FFFF", "FxRR")] == [
        [],
        [(1, "08:30")],
    ]


def test_aircraft_that_a_plan_declares_have_their_airspace_too():
    held = record(plan("07:00", "xx..", initial=["forward"], geometry=EAST))
    assert [faults(held, plan("07:00", row, id="b", geometry=CROSSING)) for row in (".FFF", "..FF")] == [
        [(1, "07:10")],
        [],
    ]


def test_a_workspace_that_breaks_the_rule_can_be_mended_one_corridor_at_a_time():
    held = record(*(plan("07:00", "F" * 12, id=name, geometry=EAST) for name in "abc"))
    assert sorted(each.revisions for each in record_faults(held)) == [(1, 2), (1, 3), (2, 3)]
    for rows in (["C" * 12], ["CCC"]):  # also for a while, after which the old revision resumes
        assert faults(held, plan("07:00", *rows, id="b", geometry=EAST), "07:05") == []
    assert faults(held, plan("07:00", "F" * 12, id="b", geometry=EAST), "07:05") != []


@pytest.mark.parametrize("as_one_plan", [True, False])
def test_merged_corridors_are_both_checked_and_both_keep_their_past(as_one_plan):
    parts = [plan("07:00", "." * 6, id="a"), plan("07:00", "F" * 6, id="b")]
    approved = [together(*parts)] if as_one_plan else parts
    merged = {"id": "c", "former_ids": ("a", "b")}
    assert faults(record(*approved), plan("07:30", "RRR", **merged)) == [(1, "07:30")]
    held = record(*approved, plan("07:30", "..R", **merged))
    told = [
        {each.id: each.lanes[0].state for each in status_at(held, at(when))}
        for when in ("07:10", "07:40", "07:55")
    ]
    assert told == [{"a": "idle", "b": "forward"}, {"c": "idle", "b": "flush"}, {"c": "reverse"}]
    assert amended(record(*approved), "07:00", ["R" * 6], "07:25", **merged) == (".....R",)


def wanting(start, wanted, **changes):
    """Demand for a lane's worth wherever one of the rows has F or R."""
    [blank] = plan(start, *("." * len(row) for row in wanted), **changes).corridors
    demand = [[2 * sum(row[slot] == way for row in wanted) for slot in range(len(wanted[0]))] for way in "FR"]
    return replace(blank.problem, demand=Demand.of(demand))


def amended(held, start, wanted, now, **changes):
    problem = wanting(start, wanted, **changes)
    made = Planner().plan(fitted(problem, held, first_slot(problem.horizon, at(now), 0), 0, now=at(now)))
    assert faults(held, replace(plan("07:00", "."), corridors=(made,)), now) == []
    return made.schedule.rows


@pytest.mark.parametrize(
    ("start", "wanted", "now", "changes", "rows"),
    [
        ("07:00", ["RRRRRR"], "07:15", {"geometry": floor(550)}, ("FFxxRR",)),
        ("07:00", ["FFFFFF"], "07:15", {"geometry": floor(550)}, ("FFFFFF",)),
        ("07:00", ["RRRRRR"], "07:15", {"geometry": floor(600)}, ("..RRRR",)),
        ("08:00", ["FFFF"], "06:00", {"geometry": floor(550), "id": "b"}, ("FFFF",)),
        ("08:00", ["RRRR"], "06:00", {"geometry": floor(550), "id": "b"}, ("xxRR",)),
        ("06:00", ["F" * 16], "05:00", {"geometry": floor(550, CROSSING), "id": "b"}, ("FFFFxx........FF",)),
        ("06:00", ["F" * 6], "05:00", {"geometry": floor(550), "id": "b"}, ("FFFFFF",)),
        ("06:00", ["F" * 6], "05:00", {"geometry": floor(550, WEST), "id": "b"}, ("FFFFxx",)),
    ],
)
def test_a_draft_fits_the_claims_and_waits_no_longer_than_it_must(start, wanted, now, changes, rows):
    assert amended(UPPER_LANE, start, wanted, now, **changes) == rows


@pytest.mark.parametrize(
    ("overrides", "row"),
    [((), "FFFxRR"), ((Override(1, "closed", 1, 2),), "Fx..RR"), ((Override(1, "reverse", 4, 6),), "FFFxRR")],
)
def test_a_draft_with_a_shorter_flush_reverses_when_the_slow_aircraft_have_left(overrides, row):
    assert amended(
        record(SLOW_DAY), "08:00", ["RRRRRR"], "06:00", flush=1, geometry=EAST, overrides=overrides
    ) == (row,)


def test_a_corridor_that_leaves_a_merge_gives_way_to_the_one_that_it_was_merged_into():
    held = record(
        plan("05:00", "F"), plan("05:00", "F", id="b"), plan("07:00", "FF", geometry=EAST, former_ids=("b",))
    )
    assert amended(held, "07:00", ["FF", "FF"], "06:00", id="b", geometry=floor(450, CROSSING)) == (
        "FF",
        "..",
    )


def test_a_held_lane_is_closed_for_the_next_slot_only_unless_an_override_needs_it():
    held = holding(record(plan("07:00", "FFFFFF", flush=1)), at("07:12"), (1,))
    assert amended(held, "07:00", ["FFFFFF"], "07:15", flush=1) == ("FFxFFF",)
    assert amended(
        held, "07:00", ["FFFFFF"], "07:15", flush=1, overrides=(Override(1, "forward", 0, 6),)
    ) == ("FFFFFF",)
    assert amended(held, "09:00", ["FFFFFF"], "07:15", flush=1) == ("FFFFFF",)


def random_problem(chance, lanes, slots):
    shape = chance.choice([EAST, EAST, WEST, SLOW, CROSSING, FROM_THE_HUB])
    name, *former = chance.choice(["a", "a", "a", "b", "ca", "cab"])
    return wanting(
        at("07:00") + chance.randrange(8) * 10 * MINUTE,
        ["".join(chance.choice("FFR") * 3 for _ in range(4))[:slots] for _ in range(lanes)],
        flush=4 if shape is SLOW else chance.choice([1, 2]),
        geometry=floor(chance.choice([500, 500, 525, 550]), shape),
        ends=chance.choice([("CC", "SV"), ("CC", "SV"), ("SV", "CC")]),
        id=name,
        former_ids=tuple(former),
    )


def as_plan(made):
    return replace(plan("07:00", "."), corridors=(made,))


def random_record(chance, steps):
    """Plans made on paper or fitted, each approved if the checks allow it, on a clock that may be set back."""
    signed, now = [], at("06:30")
    for _ in range(steps):
        held, now = Record.of(each.plan for each in signed), now + chance.choice([-30, 0, 5, 20, 40]) * MINUTE
        problem = random_problem(chance, chance.randint(1, 2), chance.randint(2, 10))
        if chance.random() < 0.6:
            problem = fitted(problem, held, first_slot(problem.horizon, now, 0), 0)
        made = as_plan(Planner().plan(problem))
        if not faults_of_approving(held, made, now):
            signed.append(sign(made, len(signed) + 1, "Shift lead", "", now))
    return signed, now


@pytest.mark.parametrize("seed", range(25))
def test_no_two_aircraft_meet_under_what_is_approved(seed):
    signed, _ = random_record(random.Random(seed), 6)
    assert meetings([each.text for each in signed]) == []
    assert record_faults(Record.of(each.plan for each in signed)) == []


def test_the_judge_sees_each_way_of_meeting():
    first = plan("07:00", "......", "FFFFFF", geometry=EAST)
    for later in (
        plan("08:00", "RRRR", geometry=floor(550)),
        plan("08:00", "....", "FFFF", geometry=WEST),
        plan("07:00", "....", "FFFF", geometry=EAST, id="copy"),
        plan("07:30", "....", "FFFF", geometry=CROSSING, id="crossing"),
    ):
        assert meetings(
            [sign(each, n, "A", "", at("06:00")).text for n, each in enumerate((first, later), 1)]
        )


@pytest.mark.parametrize("seed", range(40))
def test_a_fitted_draft_can_be_approved_if_any_can_and_serves_as_many_flights(seed):
    """None of these has a lane taken over in mid-plan from another corridor, where a draft waits out the flush."""
    chance = random.Random(seed)
    signed, now = random_record(chance, 3)
    held, problem = Record.of(each.plan for each in signed), random_problem(chance, 1, 4)
    problem = fitted(problem, held, first_slot(problem.horizon, now, 0), 0)
    free, past = (
        replace(problem, boundary_conditions=()),
        problem.commitment.past.rows[0] if problem.commitment else "",
    )
    others = (
        CorridorPlan(free, Schedule((past + "".join(row),))) for row in product("FRx.", repeat=4 - len(past))
    )
    approvable = [
        each.metrics.shortfall
        for each in others
        if not violations(free, each.schedule) and not faults_of_approving(held, as_plan(each), now)
    ]
    made = Planner().plan(problem)
    found = faults_of_approving(held, as_plan(made), now)
    assert not any(map(is_within_plan, found))
    assert (None if found else made.metrics.shortfall) == min(approvable, default=None)
