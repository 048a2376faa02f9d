"""A short live day whose rejected flights can be counted by hand."""

from dataclasses import replace

from engine.core.problem import Demand, ObservedCounts
from engine.operations.record.events import Event
from engine.operations.record.model import Record
from engine.operations.situation import Clock, Situation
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
    made = (
        Event(number, at(when), kind, "cc-sv", "Shift lead", data={"lanes": lanes})
        for number, (kind, when, lanes) in enumerate(events, start=1)
    )
    return Record(record.revisions, tuple(made))


def live(record, now, forward=(), reverse=None):
    seen = ObservedCounts(tuple(forward), tuple(reverse or (0,) * len(forward)))
    return Situation(record, at(now), Clock.LIVE, seen={"cc-sv": seen} if forward else {})
