"""Entries under approved revisions, and what the board makes of them."""

from dataclasses import replace

import numpy as np
import pytest

from engine.core.commitment import Commitment
from engine.core.corridor import Override
from engine.core.errors import InputError, RuleError
from engine.core.plan import Plan
from engine.core.problem import Demand
from engine.core.states import State
from engine.operations.flights.allocation import allocate
from engine.operations.flights.approving import entries_for_approval
from engine.operations.flights.board import FlightBoard, FlightMark
from engine.operations.flights.codec import decode_allocation, decode_flights, encode_flights
from engine.operations.flights.model import Cause, Origin, position_of
from engine.operations.flights.modelled import dispatched_flights, flights_from_demand
from engine.operations.flights.moves import moves_sheet, moves_summary
from engine.workspace.store import Workspace
from tests.support.flights import after, flight, given, listed, plan_of

FLIGHTS = listed(flight("first", 0), flight("second", 0), flight("third", 0), flight("fourth", 0))


@pytest.fixture
def store(tmp_path):
    with Workspace(tmp_path / "day.tidelane", create=True) as workspace:
        workspace.log.clock = lambda: after(-60)
        yield workspace


def day(*rows):
    return Plan("Day", (plan_of(*rows, throughput=1),))


def stored(store, number):
    return decode_allocation(store.flights.entries(number, "cc-sv"))


def test_an_amendment_stores_its_entries_and_moves_no_flight_that_has_entered(store):
    """The amendment's own past has the other lane open, which is not what was flown."""
    first, amended = day("FFFF", "...."), day(".Fx.", "FFFx")
    store.flights.save_table(first.corridors[0].corridor, first.horizon, encode_flights(FLIGHTS), "Import")
    store.approve(first, "Lead", now=after(-60))
    moved = entries_for_approval(store, amended, after(1000)).moves
    assert moves_summary(moved) == "1 flight moved, 1 flight left with no entry"
    assert moves_sheet(moved, first.horizon).rows == [
        ("second", "", "L1 at 08:20:00", "L2 at 08:20:00", "another lane"),
        ("third", "", "L1 at 08:30:00", "no entry", "loses its entry"),
    ]
    store.approve(amended, "Lead", now=after(1000))
    entered = {"first": (1, 0), "fourth": (1, 600)}
    assert given(stored(store, 1)) == entered | {"second": (1, 1200), "third": (1, 1800)}
    assert given(stored(store, 2)) == entered | {"second": (2, 1200), "third": Cause.TAKEN}


def test_the_dispatch_models_entries_outlive_an_amendment_from_a_plan_file(store, example, example_plan):
    store.approve(example_plan, "Lead", scenario=example)
    store.approve(example_plan, "Lead")
    assert stored(store, 1).source.origin is Origin.DISPATCH
    assert stored(store, 2) == stored(store, 1)


def test_a_frozen_past_counts_as_flown_only_if_the_entries_fit_it():
    def frozen(*rows):
        plan = plan_of(*rows, throughput=1)
        commitment = Commitment.at(1, plan.schedule, plan.schedule, 0)
        return replace(plan, problem=replace(plan.problem, commitment=commitment))

    before = allocate(plan_of("FF", "FF", throughput=1), listed(flight("a", 0)))
    flights = listed(flight("a", 0), flight("b", 0))
    assert given(allocate(frozen("FF", "FF"), flights, before)) == {"a": (1, 0), "b": (1, 600)}
    assert given(allocate(frozen(".F", "FF"), flights, before)) == {"a": (2, 0), "b": (1, 600)}


def test_a_rejection_keeps_its_cause_once_its_time_is_past():
    plan, flights = plan_of("FFFF", throughput=1), replace(FLIGHTS, max_delay_minutes=0)
    before = allocate(plan, flights)
    assert given(allocate(plan, flights, before, after(1200))) == given(before)


@pytest.mark.parametrize("text", ["", "[]", '{"version": 1}', '{"version": 99}'])
def test_damaged_or_later_flights_are_refused_in_words(text):
    with pytest.raises(InputError, match="workspace"):
        decode_flights(text)


def test_modelled_flights_are_the_demand_that_was_planned_for(example, example_plan):
    problem = example_plan.corridors[0].problem
    for source in (dispatched_flights(example.setups[0], example.horizon), flights_from_demand(problem)):
        counts = np.zeros((2, example.horizon.slots))
        for each in source.flights:
            counts[each.direction, int(position_of(each.wanted, example.horizon))] += 1
        assert Demand.of(counts) == problem.demand
        assert len({each.id for each in source.flights}) == len(source.flights)


def test_fractions_of_demand_carry_over_and_a_flood_is_refused():
    problem = plan_of("FFFF").problem
    thin = flights_from_demand(replace(problem, demand=Demand.of([[0.25] * 4, [0, 0, 0, 2]])))
    assert [each.id for each in thin.flights] == ["F-0810-01", "R-0830-01", "R-0830-02"]
    with pytest.raises(InputError, match="table of flights"):
        flights_from_demand(replace(problem, demand=Demand.of([[1e6] * 4] * 2)))


def test_a_priority_flight_that_waits_is_raised_until_it_enters_or_has_a_lane_reserved():
    flights = listed(flight("on time", 0, priority=1), flight("medic", 660, priority=1), flight("other", 10))

    def board(since=None, **corridor):
        plan = plan_of("FFF", "...", throughput=1, **corridor)
        return FlightBoard.of(plan, allocate(plan, flights), since=since)

    (wait,) = board().waits
    assert wait.message == "Priority flight medic wants 08:11:00 and must wait 9 min, for L1 at 08:20:00."
    assert wait.slot == 1
    assert board().mark("medic") == FlightMark(1, 2, "medic 08:20:00")
    assert wait.until == after(1200)
    assert board(overrides=(Override(2, State.RESERVED, 1, 2, "Cargo"),)).waits == (wait,)
    assert not board(overrides=(Override(2, State.RESERVED, 1, 2, wait.reason),)).waits


def test_no_list_is_given_out_for_a_flush_that_is_too_short(example):
    plan = plan_of("FF", geometry=example.setups[0].corridor.geometry)
    with pytest.raises(RuleError, match="flush is too short"):
        FlightBoard.of(plan, allocate(plan, FLIGHTS)).csv(None)
