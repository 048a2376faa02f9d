"""The rule that gives flights their entries, on tiny cases and against a naive judge."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given as for_all
from hypothesis import settings
from hypothesis import strategies as st

from engine.operations.flights.allocation import allocate
from engine.operations.flights.codec import decode_allocation, encode_allocation
from engine.operations.flights.model import MINUTE, SECOND, Cause, Entry, Rejection
from tests.support.flights import after, at, flight, given, had, listed, plan_of


def crowd(count, seconds=0, max_delay=1000):
    return listed(*(flight(f"A{number:03}", seconds) for number in range(count)), max_delay=max_delay)


def times_offered(plan):
    return [each[1] for each in given(allocate(plan, crowd(200))).values() if isinstance(each, tuple)]


@pytest.mark.parametrize(
    ("row", "throughput", "restrictions", "seconds"),
    [
        ("Fx", 6, (), [0, 100, 200, 300, 400, 500]),
        ("FFx", 2.5, (), [0, 240, 480, 720, 960]),
        ("FxF", 1.5, (), [0, 400, 1200, 1600]),
        ("F" * 10 + "x", 0.1, (), [0]),
        ("F" * 11, 0.1, (), [0, 6000]),
        ("FFF", 1 / 3, (), [0]),
        ("FF", 2, [(50, 1, 2)], [0, 300, 600]),
        ("FF", 1.5, [(50, 1, 2)], [0, 400, 1000]),
        ("FFF", 2, [(0, 1, 2)], [0, 300, 1200, 1500]),
        ("FF", 2, [(0, 0, 1)], [600, 900]),
        ("FF", 2, [(0, 0, 2)], []),
        ("RVC.x", 6, (), []),
    ],
)
def test_an_open_lane_offers_evenly_spaced_entries(row, throughput, restrictions, seconds):
    assert times_offered(plan_of(row, throughput=throughput, restrictions=restrictions)) == seconds


def test_rounding_in_a_restricted_throughput_neither_adds_nor_loses_an_entry():
    for percent in range(1, 101):
        plan = plan_of("F" * 10, throughput=10, restrictions=[(percent, 0, 10)])
        assert len(times_offered(plan)) == percent


def test_flights_choose_by_priority_then_time_then_id_and_the_lowest_lane_wins_a_tie():
    flights = listed(flight("b", 10), flight("a", 10), flight("early", 5), flight("medic", 90, priority=1))
    assert given(allocate(plan_of("FF", "FF"), flights)) == {
        "medic": (1, 100),
        "early": (2, 100),
        "a": (1, 200),
        "b": (2, 200),
    }


def test_the_delay_allowed_is_allowed_in_full():
    flights = listed(flight("in", 540), flight("out", 639), max_delay=1)
    assert given(allocate(plan_of(".F"), flights)) == {"in": (1, 600), "out": Cause.LOW_THROUGHPUT}


def test_a_flight_with_no_entry_is_told_why_and_when_it_could_go():
    plan = plan_of("FxRx..F", throughput=1)
    flights = [flight("first", 0), flight("second", 0), flight("shut", 1800, 1), flight("late", 4200)]
    flights += [flight("early", -3600), flight("sparse", 1210, 1)]
    assert allocate(plan, listed(*flights, max_delay=5)).outcomes == (
        Entry(1, at(0)),
        Rejection(Cause.TAKEN, Entry(1, at(3600))),
        Rejection(Cause.NO_OPEN_LANE, None),
        Rejection(Cause.OUTSIDE_PLAN, None),
        Rejection(Cause.OUTSIDE_PLAN, Entry(1, at(3600))),
        Rejection(Cause.LOW_THROUGHPUT, None),
    )


def test_billions_of_entries_are_never_listed():
    plan = plan_of(*["F" * 500] * 64, throughput=1_000_000)
    outcome = given(allocate(plan, crowd(65, seconds=299_400)))
    assert [outcome[name] for name in ("A000", "A063", "A064")] == [
        (1, 299_400),
        (64, 299_400),
        (1, 299_400.0006),
    ]


def test_an_amendment_moves_only_the_flights_that_it_must():
    flights = crowd(4)
    before = allocate(plan_of("FF", "FF", "..", throughput=1), flights)
    amended = plan_of("CC", "FF", "FF", throughput=1)
    assert given(allocate(amended, flights, before)) == {
        "A000": (3, 0),
        "A001": (2, 0),
        "A002": (3, 600),
        "A003": (2, 600),
    }


def test_a_kept_entry_must_still_suit_its_flight():
    plan, earlier = plan_of("FF", "RR"), {name: Entry(1, at(100)) for name in ("later", "turned", "x", "y")}
    flights = listed(flight("later", 150), flight("turned", 0, 1), flight("x", 0), flight("y", 0))
    assert given(allocate(plan, flights, had(**earlier))) == {
        "later": (1, 200),
        "turned": (2, 0),
        "x": (1, 100),
        "y": (1, 0),
    }


def test_a_flight_that_has_entered_never_moves_and_none_is_sent_into_the_past():
    before = allocate(plan_of("FFF", "...", throughput=1), listed(flight("gone", 0), flight("next", 0)))
    flights = listed(flight("gone", 900), flight("next", 0), flight("added", 0), flight("missed", -1500))
    amended = allocate(plan_of("CCC", "FFF", throughput=1), flights, before, after(600))
    assert given(amended) == {
        "gone": (1, 0),
        "added": (2, 600),
        "next": (2, 1200),
        "missed": Cause.TIME_PASSED,
    }
    assert amended.source.flights[0] == flight("gone", 0)


@pytest.mark.parametrize("starts_at_seam", [False, True])
def test_a_change_of_spacing_never_puts_a_flight_on_the_tail_of_one_that_has_entered(starts_at_seam):
    earlier, amended = had(gone=Entry(1, at(590))), plan_of("FF", throughput=2)
    if starts_at_seam:
        later = replace(amended.problem.horizon, start=after(600))
        amended = replace(amended, problem=replace(amended.problem, horizon=later))
    assert given(allocate(amended, listed(flight("next", 0)), earlier, after(600))) == {"next": (1, 900)}


def test_swapping_the_ends_turns_the_flights_too():
    swapped = plan_of("F", "R", ends=("SV", "CC"))
    assert given(allocate(swapped, listed(flight("from CC", 0)))) == {"from CC": (2, 0)}


def judge_offer(rows, throughput, restrictions):
    """Every entry as (instant, lane, way), one lane and one entry at a time, in exact fractions."""
    entries = []
    for lane, row in enumerate(rows, start=1):
        for slot, letter in enumerate(row):
            if slot == 0 or row[slot - 1] != letter:
                capacity, k = Fraction(0), 0
            percent = min([100] + [p for p, start, end in restrictions if start <= slot < end])
            rate = Fraction(str(throughput)) * Fraction(str(percent)) / 100
            while letter in "FR" and k < capacity + rate:
                entries.append(
                    (at(0) + (slot + (k - capacity) / rate) * 600 * SECOND, lane, "FR".index(letter))
                )
                k += 1
            capacity += rate
    return sorted(entries)


def judge(offer, source, earlier):
    free, taken = list(offer), {}
    for keeping in (True, False):
        for each in sorted(source.flights, key=lambda each: (-each.priority, each.wanted, each.id)):
            for instant, lane, direction in free if each.id not in taken else ():
                entry = Entry(lane, math.floor(instant))
                suits = (
                    direction == each.direction
                    and 0 <= instant - each.wanted <= source.max_delay_minutes * MINUTE
                )
                if suits and (not keeping or earlier.get(each.id) == entry):
                    taken[each.id] = entry
                    free.remove((instant, lane, direction))
                    break
    return taken, free


ROWS = st.lists(st.text("FFFRRx.", min_size=6, max_size=6), min_size=1, max_size=4)
THROUGHPUTS = st.sampled_from([0.3, 0.5, 1, 1.1, 2.5, 3, 6, 7])
RESTRICTIONS = st.lists(
    st.tuples(st.sampled_from([0, 10, 33.3, 50, 70]), st.integers(0, 2), st.integers(3, 6)), max_size=2
)
WISHES = st.tuples(
    st.integers(-8, 75).map(lambda n: n * 50), st.integers(0, 1), st.just(""), st.integers(-1, 1)
)


@settings(max_examples=250, deadline=None, derandomize=True)
@for_all(ROWS, ROWS, THROUGHPUTS, RESTRICTIONS, st.lists(WISHES, max_size=40), st.sampled_from([0, 5, 30]))
def test_entries_are_those_of_a_naive_judge(rows, others, throughput, restrictions, wishes, max_delay):
    source = listed(*(flight(str(number), *wish) for number, wish in enumerate(wishes)), max_delay=max_delay)
    earlier = {}
    for lanes, limits in ((rows, ()), (rows[:2] + others, restrictions)):
        allocation = allocate(
            plan_of(*lanes, throughput=throughput, restrictions=limits), source, had(**earlier)
        )
        earlier, free = judge(judge_offer(lanes, throughput, limits), source, earlier)
        assert allocation.entries() == earlier
        for each, outcome in allocation.pairs():
            if isinstance(outcome, Rejection):
                later = (
                    Entry(lane, math.floor(t))
                    for t, lane, direction in free
                    if direction == each.direction and t >= each.wanted
                )
                assert outcome.next_free == next(later, None)
        assert decode_allocation(encode_allocation(allocation)) == allocation
