"""A NASA RIS receiver that only ever adds or replaces by id must end with exactly what is in force."""

import json
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.corridor import Corridor, Restriction
from engine.core.horizon import Horizon
from engine.core.plan import Approval, CorridorPlan, Plan
from engine.core.problem import Demand, Problem, Weights
from engine.core.schedule import Schedule
from engine.exports import nasa_ris
from engine.exports.options import Options
from engine.exports.request import Request
from engine.operations.clock import wall_clock
from engine.operations.record.model import Record
from tests.support.exporting import at, export_from, planned
from tests.support.files import override_toml

DAWN = at("08:00")
BEFORE, LONG_AFTER = -1000, 10_000


def minute(moment):
    return (moment - DAWN) / timedelta(minutes=1)


def plan(rows, start=0, slot=10, approved=BEFORE, ids=("cc-sv",), ends=("CC", "SV"), notice=0, fog=()):
    """Times are minutes after 08:00. The lane rules do not bear on ids, so the rows need not keep them."""
    horizon = Horizon(DAWN + timedelta(minutes=start), "America/Los_Angeles", slot, len(rows[0]))
    corridor = Corridor(ids[-1], ends, len(rows), 6, 1, former_ids=ids[:-1], restrictions=fog)
    problem = Problem(horizon, Weights(), corridor, Demand.of([[0] * horizon.slots] * 2))
    approval = Approval(0, "Shift lead", DAWN + timedelta(minutes=approved), "", "")
    return Plan("Day", (CorridorPlan(problem, Schedule(tuple(rows))),), False, approval, notice)


def exports(*plans):
    plans = [replace(each, approval=replace(each.approval, revision=n)) for n, each in enumerate(plans, 1)]
    record = Record.of(plans)
    return [json.loads(nasa_ris.write(Request(each, "", record, DAWN, Options())).data) for each in plans]


def window(capacity):
    return [
        minute(datetime.fromisoformat(capacity[f"capacity_{edge}_time"]["value"]))
        for edge in ("start", "end")
    ]


def receive(*files):
    """What is on offer, by lane, direction and minute. No two capacities may overlap, not even zeros."""
    held, windows, offered = {}, defaultdict(list), {}
    for file in files:
        assert len({each["id"] for each in file}) == len(file)
        for each in file:
            before = held.get(each["id"], each)
            assert before["lane"] == each["lane"]
            assert before["direction"] == each["direction"]
            held[each["id"]] = each
    for each in held.values():
        start, end = window(each)
        assert start < end
        windows[each["lane"], each["direction"]].append((start, end))
        seconds, limit = (p["capacity_value"] for p in each["resource_capacity"]["capacity_property_array"])
        for moment in range(int(start), int(end)) if limit else ():
            offered[each["lane"], each["direction"], moment] = (each["from"], each["to"], seconds, limit)
    for spans in map(sorted, windows.values()):
        assert all(first[1] <= second[0] for first, second in pairwise(spans))
    return offered


def in_force(*plans):
    """Minute by minute, with none of the engine's record. A rehearsal shows only where nothing was flown."""
    flown, rehearsed = {}, {}
    for each in plans:
        horizon, [own] = each.horizon, each.corridors
        start, approved = int(minute(horizon.start)), minute(each.approval.at)
        end = start + horizon.slots * horizon.slot_minutes
        for moment in range(start, end):
            slot = (moment - start) // horizon.slot_minutes
            rehearsed[moment] = (own, slot) if end <= approved else None
            if start + slot * horizon.slot_minutes >= approved + each.notice_minutes:
                flown[moment] = (own, slot)
    offered = {}
    for moment, standing in (rehearsed | flown).items():
        if standing:
            own, slot = standing
            corridor, seconds = own.corridor, own.problem.horizon.slot_seconds
            foggy = any(fog.start <= slot < fog.end for fog in corridor.restrictions)
            limit = corridor.throughput / 2 if foggy else corridor.throughput
            for lane, row in enumerate(own.schedule.rows, 1):
                if row[slot] == "F":
                    offered[lane, "forward", moment] = (*corridor.ends, seconds, limit)
                elif row[slot] == "R":
                    offered[lane, "reverse", moment] = (*reversed(corridor.ends), seconds, limit)
    return offered


@st.composite
def histories(draw):
    plans, ids, clock = [], ("cc-sv",), draw(st.sampled_from([BEFORE, -20, 0, LONG_AFTER]))
    for number in range(draw(st.integers(2, 6))):
        slot, slots = draw(st.sampled_from([5, 10, 10, 15, 60])), draw(st.integers(1, 10))
        rows = draw(st.lists(st.text("FFRR.x", min_size=slots, max_size=slots), min_size=1, max_size=3))
        clock += draw(st.sampled_from([0, 3, 10, 25, 70]))
        ids += draw(st.sampled_from([(), (), (f"name-{number}",)]))
        plans.append(
            plan(
                rows,
                start=slot * draw(st.integers(0, 90 // slot)) + draw(st.sampled_from([0, 0, 0, 1440])),
                slot=slot,
                approved=clock,
                ids=ids,
                ends=draw(st.sampled_from([("CC", "SV"), ("SV", "CC")])),
                notice=draw(st.sampled_from([0, 0, 5, 30])),
                fog=draw(st.sampled_from([(), (Restriction(50, 1, 3),)])),
            )
        )
    return plans


@settings(max_examples=80)
@given(histories())
def test_after_each_export_the_receiver_holds_what_is_in_force(plans):
    files = exports(*plans)
    for count in range(1, len(plans) + 1):
        assert receive(*files[:count]) == in_force(*plans[:count])
    assert exports(*plans[:-1]) == files[:-1]  # later approvals do not change an earlier revision's export


@settings(max_examples=25)
@given(st.lists(st.text("FR.", min_size=8, max_size=8), min_size=3, max_size=5), st.data())
def test_a_receiver_that_missed_some_amendments_of_a_day_is_put_right_by_the_latest(rows, data):
    plans = [plan([row], approved=13 * number - 5) for number, row in enumerate(rows)]
    *earlier, latest = exports(*plans)
    received = [file for file in earlier if data.draw(st.booleans())]
    assert receive(*received, latest) == in_force(*plans)


def forward(file, lane=1):
    return [
        (*window(each), each["resource_capacity"]["capacity_property_array"][1]["capacity_value"])
        for each in file
        if (each["lane"], each["direction"]) == (lane, "forward")
    ]


def test_a_mid_day_amendment_ends_the_running_capacity_and_zeroes_a_dropped_lane():
    first, second = exports(plan(["FFFFFF", "..FFFF"]), plan(["......"], approved=23))
    assert forward(second) == [(0, 30, 6), (30, 60, 0)]
    assert forward(second, lane=2) == [(0, 20, 0), (20, 30, 6), (30, 60, 0)]
    assert first[0]["id"] == second[0]["id"]


def test_ids_move_on_to_the_bins_of_another_slot_length():
    _, second = exports(plan(["F.FFF."]), plan(["FFFF"], slot=15))
    assert forward(second) == [(0, 15, 6), (15, 30, 6), (30, 45, 6), (45, 60, 6)]


def test_tomorrow_leaves_today_alone():
    today, tomorrow = exports(plan(["FF"]), plan(["FF"], start=1440))
    assert forward(tomorrow) == [(1440, 1460, 6)]
    assert {each["id"] for each in today} & {each["id"] for each in tomorrow} == set()


def test_a_rename_that_is_declared_late_takes_over_both_names_capacities():
    plans = plan(["FF.."], ids=("a",)), plan(["FF.."], ids=("b",)), plan(["RRRR"], ids=("a", "b"))
    files = exports(*plans)
    assert receive(*files) == in_force(plans[-1])
    assert {each["corridor"] for each in files[-1]} == {"b"}


def test_two_corridors_share_no_id():
    north, south = plan(["FF"], ids=("north",)), plan(["FF"], ids=("south",))
    [file] = exports(replace(north, corridors=north.corridors + south.corridors))
    assert len({each["id"] for each in file}) == len(file) == 4


def test_many_rehearsals_in_a_workspace_update_each_other(store, tmp_path):
    other, usual, files = (
        planned(tmp_path, override_toml(1, "reverse", "08:10", "08:20")),
        planned(tmp_path),
        [],
    )
    for number, each in enumerate([other] + [usual] * 54, 1):
        store.approve(each, "Shift lead", now=wall_clock())
        if number in (1, 55):
            files.append(export_from(store, "nasa-ris")[0])
    assert receive(*files) == in_force(store.revisions.read().plan) != receive(files[0])


def test_a_workspace_gives_the_ids_of_its_whole_record(store):
    """A chain of overlaps leads back to the first day's ids, and the only word of the rename is on another day."""
    plans = [
        plan(["FFxFFx"], ids=("a",)),
        plan(["..Fx.."], ids=("a", "b"), start=1440),
        plan(["Fx"], ids=("b",)),
        plan(["FFFFFFFFx."], ids=("b",), start=20),
        plan(["FFFFFFFx"], ids=("b",), start=90),
        plan(["FFFx"], ids=("b",), start=130),
    ]
    plans = [replace(each, approval=replace(each.approval, at=DAWN + timedelta(days=9))) for each in plans]
    files = []
    for each in plans:
        store.approve(replace(each, approval=None), "Shift lead", now=each.approval.at)
        files.append(export_from(store, "nasa-ris")[0])
    assert files == exports(*plans)


def test_an_id_that_has_moved_is_not_given_out_again_at_its_old_start():
    plans = plan(["FF...."]), plan(["FF"], slot=30), plan(["..F..."])
    assert receive(*exports(*plans)) == in_force(*plans)


def test_a_first_revision_offers_nothing_before_it_takes_effect():
    [file] = exports(plan(["FFFFFF"], approved=12, notice=10))
    assert forward(file) == [(0, 30, 0), (30, 60, 6)]


@pytest.mark.parametrize(
    ("later", "cause"),
    [
        (plan(["RR"], approved=LONG_AFTER), "of a day that was flown"),
        (plan(["RR"], approved=5, ends=("SV", "CC")), "the meaning of forward"),
    ],
)
def test_what_could_mislead_a_receiver_is_warned_of(later, cause):
    later = replace(later, approval=replace(later.approval, revision=1))
    request = Request(later, "", Record.of([plan(["FF"]), later]), DAWN - timedelta(days=1), Options())
    [warning] = nasa_ris.write(request).warnings
    assert cause in warning
