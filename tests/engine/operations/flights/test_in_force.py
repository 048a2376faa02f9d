"""Entries across revisions, holds and medical flights. Each lane offers one every five minutes."""

import csv
import json
from dataclasses import replace
from datetime import UTC, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.errors import RuleError
from engine.core.plan import Plan
from engine.core.states import Direction
from engine.exports.options import Options
from engine.exports.publication import publish
from engine.operations.flights import in_force
from engine.operations.flights.allocation import allocate
from engine.operations.flights.approving import DayEntries, entries_for_approval
from engine.operations.flights.board import revision_board
from engine.operations.flights.codec import encode_allocation, encode_flights
from engine.operations.flights.in_force import EntriesFile, entries_in_force
from engine.operations.flights.medical import OvertakenError
from engine.operations.flights.model import Entry, instant_of, moment_of
from engine.operations.record.lanes import status_at
from engine.workspace.store import Workspace
from tests.support.entries import CORRIDOR, DAY, approve, book, entries, load, offer, table
from tests.support.record import SHAPE, at, plan


@pytest.fixture
def store(tmp_path):
    with Workspace(tmp_path / "day.tidelane", create=True) as workspace:
        yield workspace


def test_the_days_revision_resumes_after_a_short_amendment_and_earlier_amendments_are_remembered(store):
    load(store, table(("A", "08:20"), ("B", "09:00"), ("C", "09:40")))
    approve(store, DAY)
    approve(store, plan("08:20", "CC", "FF", flush=1))
    approve(store, plan("09:00", "CC", "FF", flush=1))
    assert entries(store) == {"A": "L2 08:20", "B": "L2 09:00", "C": "L1 09:40"}


def test_an_approval_gives_entries_from_when_it_takes_effect_and_not_from_now(store):
    load(store, table(("A", "08:00")))
    approve(store, plan("08:00", "F" * 12, flush=1, notice=10), "08:01")
    assert entries(store) == {"A": "L1 08:20"}


def test_a_flight_that_an_amendment_moves_has_its_notice_though_a_lane_is_free_sooner(store):
    load(store, table(("first", "08:05"), ("second", "08:05"), ("third", "08:05")))
    approve(store, plan("08:00", "F" * 12, flush=1))
    load(store, table(("third", "08:05")))
    assert entries(store) == {"third": "L1 08:15"}
    approve(store, plan("08:00", "FxFFFFFFFFFF", flush=1), "08:01")
    assert entries(store) == {"third": "L1 08:20"}


def test_an_import_gives_entries_under_the_revision_in_force_until_the_next_takes_effect(store):
    approve(store, DAY)
    approve(store, plan("08:00", "FFFxRRRRRRRR", "FFFxRRRRRRRR", flush=1, notice=25), "08:01")
    load(store, table(("gone", "07:00"), ("soon", "08:00"), ("back", "08:20", 1)), "08:02")
    assert entries(store) == {"gone": "outside_plan", "soon": "L1 08:05", "back": "L1 08:40"}


def test_a_hold_withdraws_its_lanes_entries_and_a_release_gives_them_back(store):
    load(store, table(*((name, "08:00") for name in "ABCDEF"), ("late", "09:00"), max_delay=15))
    approve(store, DAY)
    before = entries(store)
    store.holds.add("cc-sv", [1], "Tower", now=at("08:01"))
    held = before | {"C": "L2 08:15", "E": "held", "late": "L2 09:00"}
    assert entries(store) == held
    approve(store, DAY, "08:02")
    assert entries(store) == held
    store.holds.release("cc-sv", [1], "Tower", now=at("08:06"))
    assert entries(store) == before | {"C": "L2 08:15"}


def test_a_hold_that_comes_while_flights_are_allocated_spoils_nothing_but_an_import_does(store):
    load(store, table(("A", "08:00")))
    prepared = entries_for_approval(store, DAY, at("07:00"))
    assert prepared.is_current(store, at("07:59")) and not prepared.is_current(store, at("08:01"))
    approve(store, DAY)
    prepared = entries_for_approval(store, DAY, at("07:00"))
    store.holds.add("cc-sv", None, "Tower", now=at("07:00"))
    assert prepared.is_current(store, at("07:00"))
    load(store, table(("B", "08:00")))
    assert not prepared.is_current(store, at("07:00")) and entries(store) == {"B": "held"}


LOWER = replace(SHAPE, floor_m=SHAPE.floor_m - SHAPE.lane_spacing_m)
SUCCESSORS = {
    "the next day": plan("08:10", "FF", flush=1, geometry=SHAPE),
    "renamed": plan("08:10", "FF", flush=1, geometry=SHAPE, id="new", former_ids=("cc-sv",)),
    "another id": plan("08:10", "FF", flush=1, geometry=SHAPE, id="new"),
    "renumbered": plan("08:10", "..", "FF", flush=1, geometry=LOWER, id="new"),
    "shorter slots": plan("08:10", "FFFF", minutes=5, throughput=1, geometry=SHAPE, id="new"),
}


@pytest.mark.parametrize("order", ["12ab", "12ba", "2b1a", "1a2b"])
@pytest.mark.parametrize("successor", SUCCESSORS)
def test_a_lane_that_is_carried_on_keeps_its_spacing_whichever_comes_first(store, successor, order):
    first, second = plan("08:00", "F", flush=1, throughput=2.5, geometry=SHAPE), SUCCESSORS[successor]
    steps = {
        "1": lambda: approve(store, first),
        "2": lambda: approve(store, second),
        "a": lambda: book(store, table(("A", "08:08")), corridor=first.corridors[0].corridor),
        "b": lambda: book(store, table(("B", "08:10")), corridor=second.corridors[0].corridor),
    }
    for step in order:
        steps[step]()
    assert entries(store) == {"A": "L1 08:08", "B": f"L{second.corridors[0].corridor.lanes} 08:15"}


def test_a_merged_corridor_keeps_its_distance_from_the_flights_of_each_part(store):
    parts = (plan("08:00", "FFF", flush=1, throughput=2.5, id=name).corridors[0] for name in "ab")
    approve(store, both := Plan("Day", tuple(parts)))
    book(store, table(("B", "08:08")), corridor=both.corridors[1].corridor)
    book(store, table(("A", "08:10")), corridor=both.corridors[0].corridor)
    approve(store, plan("08:10", "FF", flush=1, id="c", former_ids=("a", "b")))
    assert entries(store) == {"B": "L1 08:08", "A": "L1 08:15"}


@pytest.mark.parametrize("ends", [("SV", "CC"), ("SV", "Harbour"), ("Port", "CC"), ("CC", "Harbour")])
def test_entries_and_lanes_are_published_by_the_same_ends(store, tmp_path, ends):
    approve(store, DAY)
    book(store, table(("today", "08:00")))
    approve(store, later := plan("11:00", "FF", "RR", flush=1, ends=ends))
    book(store, table(("later", "11:00")), corridor=later.corridors[0].corridor)
    publish(store, tmp_path, Options(), lambda: at("07:00"))
    [corridor] = json.loads((tmp_path / "in-force.json").read_text("utf-8"))["corridors"]
    rows = list(csv.DictReader((tmp_path / "entries.csv").read_text("utf-8-sig").splitlines()))
    assert [row["direction"] for row in rows] == ["forward", "forward"]
    for row in rows:
        segments = corridor["lanes"][int(row["lane"]) - 1]["segments"]
        [segment] = (each for each in segments if each["start"] == row["entry"])
        assert segment["state"] == "forward"
        assert segment.get("ends", corridor["ends"])[0] != "SV"


def test_a_lane_in_other_air_loses_no_entry(store):
    approve(store, plan("08:00", "F", flush=1, throughput=2.5, geometry=SHAPE))
    apart = replace(SHAPE, centreline=((9.0, 50.0), (9.1, 50.0)))
    approve(store, second := plan("08:10", "FF", flush=1, geometry=apart, id="new"))
    book(store, table(("B", "08:10")), corridor=second.corridors[0].corridor)
    assert entries(store) == {"B": "L1 08:10"}


def test_a_plan_through_midnight_amends_both_days_and_keeps_their_flights_apart(store):
    first, second = plan("08:00", "FF", "FF", flush=1), plan("08:20", "FF", "FF", flush=1)
    for day, rows in ((first, [("A", "08:10")]), (second, [("B", "08:20")])):
        approve(store, day)
        load(store, table(*rows), day=day)
    approve(store, plan("08:10", "CC", "FF", flush=1))
    assert entries(store) == {"A": "L2 08:10", "B": "L2 08:20"}


def test_a_medical_flight_moves_an_ordinary_flight_but_no_priority_one_and_outlasts_everything(store):
    approve(store, DAY)
    load(store, table(("P", "08:15", 0, 1), ("A", "08:15"), ("B", "08:15")))
    store.flights.add_medical(made := offer(store, "08:11"), at("08:11"))
    assert made.cost == "A moves to L2 at 08:20:00 (5 min later)."
    assert entries(store) == {"P": "L1 08:15", "MED-0811": "L2 08:15", "B": "L1 08:20", "A": "L2 08:20"}
    with pytest.raises(OvertakenError):
        store.flights.add_medical(made, at("08:11"))
    store.holds.add("cc-sv", [2], "Tower", now=at("08:12"))
    assert entries(store) == {"P": "L1 08:15", "MED-0811": "L1 08:20", "A": "L1 08:25", "B": "L1 08:30"}
    approve(store, DAY, "08:12")
    load(store, table(), "08:13")
    assert entries(store) == {"MED-0811": "L1 08:15"}


@pytest.mark.parametrize("how", ["release", "approval"])
def test_medical_flights_take_the_first_entries_that_become_available_in_their_order(store, how):
    closed = plan("08:00", "CCCFFFFFFFFF", "CCFFFFFFFFFF" if how == "approval" else "F" * 12, flush=1)
    approve(store, closed)
    store.holds.add("cc-sv", [2] if how == "release" else [1], "Tower", now=at("07:00"))
    load(store, table(("A", "08:00", 0, 1), max_delay=10))
    for name in ("M2", "M1"):
        store.flights.add_medical(offer(store, "07:59", name=name), at("07:59"))
    if how == "release":
        store.holds.release("cc-sv", [2], "Tower", now=at("07:59"))
    else:
        approve(store, DAY, "07:59")
    assert entries(store) == {"M2": "L2 08:00", "M1": "L2 08:05", "A": "L2 08:10"}


def test_a_visited_revision_calls_only_the_entries_that_still_stand_approved(store):
    approve(store, DAY)
    book(store, table(("A", "08:00"), ("B", "08:00"), ("back", "08:00", 1)))
    store.holds.add("cc-sv", [2], "Tower", now=at("07:00"))
    record = store.records.read()
    days = store.flights.stored_days(record, CORRIDOR, DAY.horizon)
    board = revision_board(DAY.corridors[0], store.flights.entries(1, "cc-sv"), record, days)
    rows = csv.DictReader(board.csv(None).decode("utf-8-sig").splitlines())
    assert [row["status"] for row in rows] == ["approved", "superseded", "no_entry"]


def test_a_medical_flight_is_refused_in_words(store):
    with pytest.raises(RuleError, match="No approved plan"):
        offer(store, "08:00")
    approve(store, DAY)
    load(store, table(("A", "08:00")))
    with pytest.raises(RuleError, match="No lane is open SV → CC"):
        offer(store, "08:01", Direction.REVERSE)
    with pytest.raises(RuleError, match="already entered L1 at 08:00"):
        offer(store, "08:01", name="A")
    with pytest.raises(OvertakenError):
        store.flights.add_medical(offer(store, "08:01"), at("08:05:01"))


ROWS = st.lists(st.sampled_from(["FFFF", "RRRR", "FFxR", "RxFF", ".FFx", "...."]), min_size=2, max_size=2)
LANES = st.sampled_from([None, [1], [2]])
STEPS = st.one_of(
    st.tuples(st.just("approve"), st.tuples(ROWS, st.sampled_from([1.3, 2, 3.7]), st.integers(0, 3))),
    st.tuples(st.sampled_from(["hold", "release"]), LANES),
    st.tuples(st.just("medical"), st.sampled_from(Direction)),
    st.tuples(st.just("import"), st.integers(0, 9)),
)


def take_step(store, kind, what, now):
    clock = f"{now:%H:%M:%S}"
    if kind == "approve":
        rows, throughput, slot = what
        approve(
            store,
            plan(at("08:00") + timedelta(minutes=10 * slot), *rows, flush=1, throughput=throughput),
            clock,
        )
    elif kind == "medical":
        store.flights.add_medical(offer(store, clock, what), now)
    elif kind == "import":
        load(store, table(*((f"F{n}", f"08:{n * 7 % 60:02}", n % 3 // 2) for n in range(what, 30))), clock)
    else:
        change = store.holds.add if kind == "hold" else store.holds.release
        change("cc-sv", what, "Tower", now=now)


@settings(max_examples=25)
@given(st.lists(st.tuples(STEPS, st.sampled_from([0, 45, 200, 400])), min_size=3, max_size=10))
def test_whatever_happens_entries_are_in_open_lanes_and_spaced_and_the_past_stays(tmp_path_factory, steps):
    with Workspace(tmp_path_factory.mktemp("day") / "day.tidelane", create=True) as store:
        approve(store, plan("08:00", "FFFFFFxRRRRR", "RRRRRRxFFFFF", flush=1))
        now, before = at("07:55"), {}
        for (kind, what), seconds in ((("import", 0), 0), *steps):
            now += timedelta(seconds=seconds)
            try:
                take_step(store, kind, what, now)
            except RuleError:
                continue
            record = store.records.read()
            [day] = store.flights.days_in_force(record, CORRIDOR, at("08:00"))
            given = entries_in_force(day, record)
            for flight, entry in given.assigned():
                lane = status_at(record, moment_of(entry.at, UTC))[0].lanes[entry.lane - 1]
                assert lane.state == ("forward", "reverse")[flight.direction] and entry.at >= flight.wanted
            for first, second in pairwise(sorted(given.entries().values())):
                plans = (record.in_force(CORRIDOR, moment_of(each.at, UTC)).plan for each in (first, second))
                headway = max(600e6 / each.corridor.throughput for each in plans)
                assert first.lane != second.lane or second.at - first.at >= headway - 1
            for name, entry in given.by_id().items():
                if any(
                    isinstance(each, Entry) and each.at < instant_of(now)
                    for each in (entry, before.get(name))
                ):
                    assert entry == before.get(name)
            before = given.by_id()
        in_force._answers.clear()
        assert entries_in_force(day, record) == given


def test_flights_that_format_2_left_outside_a_short_amendment_get_their_entries_back(store):
    flights, short = table(("A", "08:20"), ("B", "09:00")), plan("08:20", "CC", "FF", flush=1)
    for day in (DAY, short):
        approve(store, day)
        text = encode_allocation(allocate(day.corridors[0], flights))
        given = DayEntries(store.revisions.latest, "cc-sv", day.horizon.start, day.horizon.end, text)
        store.flights.save_table(CORRIDOR, DAY.horizon, encode_flights(flights), "Import", given)
    assert entries(store) == {"A": "L2 08:20", "B": "L1 09:00"}


@pytest.mark.parametrize(("first", "second"), [("08:08", "08:15"), ("08:00", "08:10")])
def test_at_a_seam_an_entry_is_left_empty_only_if_a_flight_is_really_too_close(store, first, second):
    approve(store, plan("08:00", "FFFF", flush=1, throughput=2.5))
    approve(store, plan("08:10", "FF", flush=1))
    load(store, table(("A", first), ("B", "08:10")))
    assert entries(store) == {"A": f"L1 {first}", "B": f"L1 {second}"}


def test_merged_corridors_never_take_each_others_entries(store):
    both = tuple(plan("08:00", "F" * 12, flush=1, id=name).corridors[0] for name in "ab")
    for each in both:
        flights = table((f"{each.corridor.id}1", "08:00"), (f"{each.corridor.id}2", "09:00"))
        store.flights.save_table(each.corridor, DAY.horizon, encode_flights(flights), "Import")
    approve(store, Plan("Day", both))
    approve(store, plan("08:00", "FFx....FFFFF", flush=1, id="c", former_ids=("a", "b")), "08:15")
    assert entries(store) == {"a1": "L1 08:00", "a2": "L1 09:10", "b1": "L1 08:00", "b2": "outside_plan"}


def test_flights_stay_with_their_corridor_when_its_id_passes_to_another(store):
    approve(store, DAY)
    book(store, table(("old", "08:00")))
    store.flights.add_medical(offer(store, "07:00", name="M"), at("07:00"))
    approve(store, plan("08:00", "F" * 12, "F" * 12, flush=1, id="r", former_ids=("cc-sv",)))
    renamed = plan("08:00", "F" * 12, "F" * 12, flush=1, id="r")
    approve(store, both := Plan("Day", (*renamed.corridors, *DAY.corridors)))
    book(store, table(("new", "08:00")))
    approve(store, both)
    rows = csv.DictReader(EntriesFile().csv(store, at("08:00")).decode("utf-8-sig").splitlines())
    assert [(row["corridor"], row["id"]) for row in rows] == [("r", "old"), ("r", "M"), ("cc-sv", "new")]


def test_a_corridor_that_is_merged_for_a_while_has_no_entries_meanwhile(store):
    approve(
        store, both := Plan("Day", tuple(plan("08:00", "F" * 12, flush=1, id=n).corridors[0] for n in "ab"))
    )
    book(store, table(("B", "08:30")), corridor=both.corridors[1].corridor)
    approve(store, plan("08:30", "..", flush=1, id="c", former_ids=("a", "b")))
    assert entries(store) == {"B": "L1 08:50"}


def test_an_approval_finds_flights_that_were_stored_under_an_id_which_it_does_not_name(store):
    approve(store, DAY)
    approve(store, renamed := plan("08:00", "F" * 12, flush=1, id="r", former_ids=("cc-sv",)))
    book(store, table(("A", "08:00")), corridor=renamed.corridors[0].corridor)
    approve(store, plan("08:00", "R" * 12, "F" * 12, flush=1))
    assert entries(store) == {"A": "L2 08:00"}
