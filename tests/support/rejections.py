"""A short live day whose rejected flights can be counted by hand."""

from dataclasses import replace

from engine.core.problem import Demand, ObservedCounts
from engine.operations.record.standing import ReleaseChoice, lanes_to_lift
from engine.operations.situation import Clock, Situation
from tests.support.holds import holding
from tests.support.record import at, plan


def day(*rows, forward=5, reverse=0, start="08:00", **changes):
    """Lanes of two flights a slot, against steady demand."""
    made = plan(start, *rows, **changes)
    [own] = made.corridors
    slots = own.schedule.slots
    problem = replace(own.problem, demand=Demand.of([[forward] * slots, [reverse] * slots]))
    return replace(made, corridors=(replace(own, problem=problem),))


def with_holds(record, *events):
    """Each is "hold" or "release", a time, and the lanes."""
    for kind, when, lanes in events:
        if kind == "hold":
            record = holding(record, at(when), lanes and tuple(lanes))
        else:
            record = record.released(at(when), lanes_to_lift(record, ReleaseChoice(lanes=lanes), at(when)))
    return record


def live(record, now, forward=(), reverse=None):
    seen = ObservedCounts(tuple(forward), tuple(reverse or (0,) * len(forward)))
    return Situation(record, at(now), Clock.LIVE, seen={"cc-sv": seen} if forward else {})
