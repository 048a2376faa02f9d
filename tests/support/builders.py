"""Small problems, written briefly."""

import json
import random
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from hypothesis import strategies as st

from engine.core.commitment import Commitment
from engine.core.corridor import Corridor, Override, Restriction, ServicePromise
from engine.core.horizon import Horizon
from engine.core.policy import Policy
from engine.core.problem import Demand, Problem, Weights
from engine.core.states import OVERRIDE_STATES, LaneStart, State
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import with_overrides
from engine.planning.planner import Planner

FIXTURES = Path(__file__).parents[1] / "fixtures"
CASES = json.loads((FIXTURES / "lanes.json").read_text())
RULE_CASES = json.loads((FIXTURES / "rules.json").read_text())


def horizon(slots=12, minutes=10, start="2025-04-17T08:00", zone="America/Los_Angeles"):
    return Horizon(datetime.fromisoformat(start), zone, minutes, slots)


def problem(
    forward,
    reverse=None,
    *,
    lanes=2,
    throughput=2,
    flush=2,
    initial=(),
    overrides=(),
    weights=(),
    service=(),
    restrictions=(),
    **more,
):
    """Slot 0 is 08:00. Overrides are (lane, state, start, end), service is (direction, lanes, start, end),
    and restrictions are (percent, start, end).
    """
    corridor = Corridor(
        "cc-sv",
        ("CC", "SV"),
        lanes,
        throughput,
        flush,
        tuple(map(LaneStart.parse, initial)),
        tuple(Override(*each) for each in overrides),
        service=tuple(
            ServicePromise(None if way == "both" else State(way).direction, *rest) for way, *rest in service
        ),
        restrictions=tuple(Restriction(*each) for each in restrictions),
    )
    demand = Demand.of([forward, [0] * len(forward) if reverse is None else reverse])
    return Problem(horizon(len(forward)), Weights(*weights), corridor, demand, **more)


def case_problem(case):
    return problem(
        case["forward"],
        case["reverse"],
        lanes=case["lanes"],
        throughput=case["throughput"],
        flush=case["flush_slots"],
        initial=case["initial"],
        overrides=[(o["lane"], o["state"], o["start"], o["end"]) for o in case["overrides"]],
        weights=[case["weights"][name] for name in ("unserved", "switch", "waste")],
        service=[(s["direction"], s["lanes"], s["start"], s["end"]) for s in case.get("service", ())],
        restrictions=[(r["throughput_percent"], r["start"], r["end"]) for r in case.get("restrictions", ())],
    )


@st.composite
def problems(draw, most_overrides=0, most_lanes=4, most_slots=12):
    lanes, slots = draw(st.integers(1, most_lanes)), draw(st.integers(2, most_slots))
    series = st.lists(st.integers(0, 40).map(lambda quarters: quarters / 4), min_size=slots, max_size=slots)
    state = st.sampled_from(["idle", "idle", "forward", "reverse", "reserved", "flush:1", "flush:2"])
    overrides = []
    for _ in range(draw(st.integers(0, most_overrides))):
        start = draw(st.integers(0, slots - 1))
        end = min(slots, start + draw(st.integers(1, 3)))
        overrides.append((draw(st.integers(1, lanes)), draw(st.sampled_from(OVERRIDE_STATES)), start, end))
    return problem(
        draw(series),
        draw(series),
        lanes=lanes,
        throughput=draw(st.sampled_from([1, 2, 2.5, 3])),
        flush=draw(st.integers(1, 4)),
        initial=draw(st.lists(state, min_size=lanes, max_size=lanes)),
        overrides=overrides,
        weights=draw(st.sampled_from([(1, 0.1, 0.01), (1, 0.05, 0.4), (1, 0, 0), (0.2, 3, 0.1), (0, 0, 0)])),
    )


def crowded_problem(seed):
    """Few lanes and many legal overrides, so that pooled counts often cannot be fitted to them."""
    chance = random.Random(seed)
    lanes, slots = chance.randint(2, 5), chance.choice([10, 24, 60])

    def window(longest):
        start = chance.randrange(slots)
        return start, min(slots, start + chance.randint(1, longest))

    case = problem(
        *([chance.randint(0, 4 * lanes) / chance.choice([2, 4]) for _ in range(slots)] for _ in "FR"),
        lanes=lanes,
        flush=chance.choice([1, 2, 2, 3, 9]),
        initial=chance.choices(["idle", "idle", "forward", "reverse", "reserved", "flush:2"], k=lanes),
        weights=chance.choice([(1, 0.1, 0.01), (1, 0.05, 0.4), (1, 0, 0), (0.2, 3, 0.1)]),
        service=[(chance.choice(["both", "forward"]), chance.randint(1, 2), *window(12))][: seed % 2],
        restrictions=[(chance.choice([0, 35, 50]), *window(6))][: seed % 3],
    )
    if seed % 5 == 0:
        flown = Planner().plan(replace(case, policy=Policy.GREEDY)).schedule
        case = replace(case, commitment=Commitment.at(chance.randint(1, 5), flown, flown, seed % 4 / 10))
    for _ in range(2 * lanes):
        added = Override(chance.randint(1, lanes), chance.choice(OVERRIDE_STATES), *window(6))
        tried = with_overrides(case, (*case.corridor.overrides, added))
        case = case if find_conflicts(tried) else tried
    return case
