"""Revisions written as rows of letters, and a plain judge of the record that shares nothing with the engine."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from engine.core.corridor import Corridor, Override
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.plan import Approval, CorridorPlan, Plan
from engine.core.problem import Demand, Problem, Weights
from engine.core.schedule import Schedule
from engine.core.states import LaneStart
from engine.operations.record.model import Record

MINUTE = timedelta(minutes=1)
SHAPE = Geometry(((8.0, 50.0), (8.1, 50.0)), 200, 500, 50, 48)


def at(clock, day="2031-06-10"):
    return datetime.fromisoformat(f"{day}T{clock}").replace(tzinfo=UTC)


def plan(start, *rows, minutes=10, flush=2, notice=0, initial=(), zone="UTC", **changes):
    """Reserved and closed slots get the overrides that they need."""
    start = at(start) if isinstance(start, str) else start
    schedule = Schedule(rows)
    held = [Override(*s[:4]) for lane in schedule.segments for s in lane if s.state in ("reserved", "closed")]
    corridor = Corridor(
        "cc-sv", ("CC", "SV"), len(rows), 2, flush, tuple(map(LaneStart.parse, initial)), tuple(held)
    )
    horizon = Horizon(start, zone, minutes, schedule.slots)
    problem = Problem(horizon, Weights(), replace(corridor, **changes), Demand.of([[0] * schedule.slots] * 2))
    return Plan("Day", (CorridorPlan(problem, schedule),), notice_minutes=notice)


def record(*approvals):
    """Each is a plan, or a plan and when it was approved. A bare plan was approved long before."""
    pairs = (each if isinstance(each, tuple) else (each, "00:00") for each in approvals)
    return Record.of(
        replace(
            each, approval=Approval(number, "Shift lead", at(when) if isinstance(when, str) else when, "", "")
        )
        for number, (each, when) in enumerate(pairs, start=1)
    )


def minute_by_minute(texts):
    """From signed plans' JSON, oldest first: for each minute in force, the flush, the place and each lane's use."""
    told = {}
    for document in map(json.loads, texts):
        [corridor] = document["corridors"]
        slot = document["slot_minutes"] * MINUTE
        effect = datetime.fromisoformat(document["start"]).astimezone(UTC)
        while (
            effect
            < datetime.fromisoformat(document["approval"]["at"]) + document.get("notice_minutes", 0) * MINUTE
        ):
            effect += slot
        names = {
            "forward": tuple(corridor["ends"]),
            "reverse": tuple(corridor["ends"][::-1]),
            "reserved": "reserved",
        }
        own = {}
        for lane in corridor["lanes"]:
            for segment in lane["segments"]:
                moment, end = (
                    datetime.fromisoformat(segment[key]).astimezone(UTC) for key in ("start", "end")
                )
                moment = max(moment, effect)
                while moment < end:
                    own.setdefault(moment, {})[lane["lane"]] = names.get(segment["state"])
                    moment += MINUTE
        place = (set(corridor["ends"]), corridor.get("geometry"))
        told |= {moment: (corridor["flush_slots"] * slot, place, uses) for moment, uses in own.items()}
    return told


def head_on(texts):
    """Every (lane, minute) at which a lane is occupied again before it has had its whole flush."""
    told, faults = minute_by_minute(texts), []
    for lane in {lane for _, _, uses in told.values() for lane in uses}:
        busy = [
            (moment, flush, (uses[lane], place))
            for moment, (flush, place, uses) in sorted(told.items())
            if uses.get(lane)
        ]
        for (before, flush, use), (moment, next_flush, next_use) in pairwise(busy):
            gap = moment - before - MINUTE
            if (gap or use != next_use) and gap < max(flush, next_flush):
                faults.append((lane, moment))
    return faults


def wanting(start, wanted, overrides=(), **changes):
    """Return a problem for one lane, with demand where `wanted` has F or R."""
    [blank] = plan(start, "." * len(wanted), **changes).corridors
    demand = Demand.of([[2 * (letter == way) for letter in wanted] for way in "FR"])
    corridor = replace(blank.corridor, overrides=tuple(Override(1, *each) for each in overrides))
    return replace(blank.problem, demand=demand, corridor=corridor)
