from dataclasses import replace
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import RuleError
from engine.operations.approving.approval import sign
from engine.operations.checks.faults import faults_of_approving, require_no_faults
from engine.operations.checks.seams import new_seam_faults, seam_faults
from engine.operations.record.model import Record
from tests.support.record import MINUTE, SHAPE, at, head_on, plan, record
from tests.support.revisions import revisions

FLYING = plan("07:00", "FFFFFF", geometry=SHAPE)


def faults(held, candidate, when="06:00"):
    """By the seam rules alone. test_claims.py has what the airspace rule adds."""
    found = new_seam_faults(
        held, held.adding(candidate, at(when)), [each.corridor for each in candidate.corridors]
    )
    return [(each.lane, f"{each.at:%H:%M}") for each in found]


@pytest.mark.parametrize(
    ("start", "row", "changes", "legal"),
    [
        ("08:00", "RRRR", {}, False),
        ("08:00", "FFFF", {}, True),
        ("08:00", ".FFF", {}, False),
        ("08:00", ".RRR", {}, False),
        ("08:00", "..RR", {}, True),
        ("08:00", "Vxx.", {}, False),
        ("08:00", "CCRR", {}, True),
        ("08:19", "RRRR", {}, False),
        ("08:20", "RRRR", {}, True),
        ("08:00", "..RR", {"flush": 3}, False),
        ("08:00", ".RRR", {"flush": 1}, False),
        ("08:00", "FxRR", {"flush": 1}, True),
        ("08:00", "...R", {"minutes": 5}, False),
        ("08:00", "FFFF", {"ends": ("SV", "CC")}, False),
        ("08:00", "RRRR", {"ends": ("SV", "CC")}, True),
        (
            "08:00",
            "RRRR",
            {"ends": ("SV", "CC"), "geometry": replace(SHAPE, centreline=SHAPE.centreline[::-1])},
            True,
        ),
        ("08:00", "FFFF", {"ends": ("CC", "SF")}, False),
        ("08:00", "FFFF", {"geometry": None}, False),
        ("08:00", "FFFF", {"geometry": replace(SHAPE, slowest_speed_mps=60)}, True),
        ("08:00", "RRRR", {"id": "other"}, True),
        ("08:00", "RRRR", {"id": "other", "former_ids": ("cc-sv",)}, False),
        ("07:30", "RRRR", {}, False),
        ("06:20", "RRRR", {}, False),
        ("06:00", "RRRR", {}, True),
        ("07:00", "FFFx", {}, False),
        ("07:00", "RRRRRR", {}, True),
        *(
            ("08:00", "FFFF", {"geometry": replace(SHAPE, **{key: value})}, False)
            for key, value in (
                ("floor_m", 550),
                ("width_m", 300),
                ("lane_spacing_m", 60),
                ("geoid_offset_m", 0),
                ("centreline", ((8.0, 50.0), (8.0, 50.1))),
            )
        ),
    ],
)
def test_a_plan_beside_or_over_a_lane_that_runs_forward_from_seven_to_eight(start, row, changes, legal):
    assert (faults(record(FLYING), plan(start, row, **{"geometry": SHAPE} | changes), "05:00") == []) == legal


def test_a_reservation_may_run_on_across_a_seam_but_not_into_other_ends():
    held = record(plan("07:00", "VV"))
    assert faults(held, plan("07:20", "VV")) == []
    assert faults(held, plan("07:20", "VV", ends=("A", "B"))) == [(1, "07:20")]


def test_the_seam_is_where_the_plan_takes_effect_not_where_it_meant_to():
    amendment = plan("07:00", "FFxxRR", geometry=SHAPE)
    assert [faults(record(FLYING), amendment, when) for when in ("07:20", "07:21")] == [[], [(1, "07:40")]]
    assert faults(record(FLYING), replace(amendment, notice_minutes=5), "07:16") == [(1, "07:40")]
    assert faults(record(FLYING), amendment, "08:00") == []  # a rehearsal


def test_a_revision_in_between_does_not_cut_the_flush_short():
    held = record(plan("07:00", "FF", flush=1), plan("07:20", ".", flush=3))
    assert [faults(held, plan("07:30", row, flush=1)) for row in (".RR", "..R")] == [[(1, "07:40")], []]


def test_aircraft_that_a_plan_declares_at_its_start_get_their_flush_too():
    held = record(plan("07:00", "xx..", initial=["forward"]))
    assert [faults(held, plan("07:00", "RRRR"), when) for when in ("07:00", "07:05", "07:15")] == [
        [],
        [(1, "07:10")],
        [],
    ]


def test_the_flush_is_elapsed_time_when_the_clocks_go_forward():
    def night(clock, row):
        return plan(datetime.fromisoformat(f"2031-03-09T{clock}"), row, zone="America/Los_Angeles")

    held = record((night("01:30", "FFF"), at("00:00", "2031-03-08")))
    assert [
        len(faults_of_approving(held, night(clock, "RR"), held.revisions[0].at))
        for clock in ("03:10", "03:20")
    ] == [1, 0]


def test_the_refusal_names_the_lane_the_time_and_the_way_out():
    with pytest.raises(RuleError) as raised:
        require_no_faults(record(plan("07:00", "..", "FF")), plan("07:20", "..", "RR"), at("06:00"))
    assert str(raised.value).splitlines() == [
        "cc-sv: L2 is CC → SV until 07:20 UTC on Tue 10 Jun under revision 1, and SV → CC from 07:20 UTC on Tue 10 Jun "
        "under this plan. Its 20 min flush lasts until 07:40 UTC on Tue 10 Jun",
        "Nothing was approved. Plan again from what is in force, in the console or by `solve --workspace`",
    ]


def test_seams_that_were_illegal_already_can_be_mended_one_at_a_time_but_not_repeated():
    held = record(plan("07:00", "FF"), plan("07:20", "RRRR"), plan("09:00", "FF"), plan("09:20", "RR"))
    assert [(each.revisions, f"{each.at:%H:%M}") for each in seam_faults(held)] == [
        ((1, 2), "07:20"),
        ((3, 4), "09:20"),
    ]
    assert faults(held, plan("07:20", "..RR")) == []
    assert faults(held, plan("07:20", "RRRR")) == [(1, "07:20")]
    assert (
        faults(held, plan("07:20", "RRRR"), "07:25") == []
    )  # it has been flown; carrying on makes it no worse


@settings(max_examples=300)
@given(st.lists(revisions(), min_size=2, max_size=4))
def test_the_seam_check_agrees_with_a_minute_by_minute_judge(drawn):
    now, signed = at("06:40"), []
    for number, (made, wait) in enumerate(drawn, start=1):
        signed.append(sign(made, number, "Shift lead", "", now := now + wait * MINUTE))
    held = Record.of(each.plan for each in signed)
    found, judged = (
        {(each.lane, each.at) for each in seam_faults(held)},
        set(head_on(each.text for each in signed)),
    )
    assert judged <= found
    # The judge knows only the flushes on either side of a gap, and not that of a revision in between.
    assert found == judged or len(held.spans(held.corridors()[0])) > 2


def test_declared_aircraft_owe_what_their_own_plan_says_lane_by_lane():
    held = record(plan("07:00", ".", "x", flush=3, initial=["idle", "flush:2"]))
    assert faults(held, plan("07:20", "RR", "RR", flush=5)) == []
    [fault] = faults_of_approving(held, plan("07:10", "RR", "RR", flush=5), at("06:00"))
    assert "L2 is in use until 06:50" in str(fault) and "lasts until 07:20" in str(fault)


def test_a_fault_says_when_the_airspace_has_moved():
    [moved], [turned] = (
        faults_of_approving(record(FLYING), later, at("06:00"))
        for later in (plan("08:00", "FF"), plan("08:00", "RR", geometry=SHAPE))
    )
    assert ["whose lanes or ends differ" in str(each) for each in (moved, turned)] == [True, False]


def test_every_corridor_of_a_plan_is_checked_against_its_own_record():
    def both(start, north, south):
        corridors = (
            plan(start, row, id=key).corridors[0] for key, row in (("north", north), ("south", south))
        )
        return replace(plan(start, ".."), corridors=tuple(corridors))

    held = record(both("07:00", "FF", "FF"))
    for rows, broken in (
        (("RR", "FF"), ["north"]),
        (("FF", "RR"), ["south"]),
        (("RR", "RR"), ["north", "south"]),
    ):
        found = faults_of_approving(held, both("07:20", *rows), at("06:00"))
        assert [each.later.span.plan.corridor.id for each in found] == broken


def test_a_longer_flush_at_another_time_of_day_does_not_bear_on_a_seam():
    held = record(plan("03:00", "..", flush=6), plan("07:00", "FF"), plan("12:00", "..", flush=6))
    assert faults(held, plan("07:40", "RR"), "01:00") == []
