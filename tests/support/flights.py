"""Plans and flights, written briefly. Slot 0 is 08:00, and times are seconds after it."""

from dataclasses import replace
from datetime import timedelta

from engine.core.corridor import Restriction
from engine.core.plan import CorridorPlan
from engine.core.schedule import Schedule
from engine.core.states import Direction
from engine.operations.flights.model import SECOND, Allocation, Entry, Flight, FlightList, instant_of
from tests.support.builders import horizon, problem

START = horizon().start
ENDS = ("CC", "SV")


def plan_of(*rows, throughput=6, restrictions=(), **corridor):
    """Restrictions are (percent, start, end)."""
    base = problem([0] * len(rows[0]), lanes=len(rows), throughput=throughput, flush=1)
    limits = tuple(Restriction(*each) for each in restrictions)
    changed = replace(base.corridor, restrictions=limits, **corridor)
    return CorridorPlan(replace(base, corridor=changed), Schedule(rows))


def at(seconds):
    return instant_of(START) + round(seconds * SECOND)


def after(seconds):
    return START + timedelta(seconds=seconds)


def flight(name, seconds, direction=Direction.FORWARD, operator="", priority=0):
    return Flight(name, at(seconds), Direction(direction), operator, priority)


def listed(*flights, max_delay=30):
    return FlightList(flights, ENDS, max_delay_minutes=max_delay)


def had(**entries):
    """An earlier allocation, of forward flights that wanted 08:00."""
    return Allocation(listed(*(flight(name, 0) for name in entries)), tuple(entries.values()))


def given(allocation):
    """By id: the lane and seconds of its entry, or the cause of having none."""
    return {
        each.id: (outcome.lane, (outcome.at - at(0)) / SECOND)
        if isinstance(outcome, Entry)
        else outcome.cause
        for each, outcome in allocation.pairs()
    }
