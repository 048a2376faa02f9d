"""Small problems, written briefly."""

import json
from datetime import datetime
from pathlib import Path

from hypothesis import strategies as st

from engine.core.corridor import Corridor, Override
from engine.core.horizon import Horizon
from engine.core.problem import Demand, Problem, Weights
from engine.core.states import OVERRIDE_STATES, LaneStart

FIXTURES = Path(__file__).parents[1] / "fixtures"
CASES = json.loads((FIXTURES / "lanes.json").read_text())


def horizon(slots=12, minutes=10, start="2025-04-17T08:00", zone="America/Los_Angeles"):
    return Horizon(datetime.fromisoformat(start), zone, minutes, slots)


def problem(
    forward, reverse=None, *, lanes=2, throughput=2, flush=2, initial=(), overrides=(), weights=(), **more
):
    """Overrides are (lane, state, start, end). Slot 0 is 08:00."""
    corridor = Corridor(
        "cc-sv",
        ("CC", "SV"),
        lanes,
        throughput,
        flush,
        tuple(map(LaneStart.parse, initial)),
        tuple(Override(*each) for each in overrides),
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
