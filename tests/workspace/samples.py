"""A draft that uses every stored field, and a way to compare two drafts to the last of them."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace

import numpy as np

from engine.core.commitment import Commitment, Handover
from engine.core.corridor import Override, Restriction, ServicePromise
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Demand, Problem, Seen, Uncertainty
from engine.core.schedule import Schedule
from engine.core.states import State
from engine.demand.series import Recorded
from engine.formats.scenario_file import read_scenario
from engine.scenario.model import Adjustment, CorridorSetup, Draft
from tests.support.builders import FIXTURES


def full_draft():
    scenario = read_scenario(FIXTURES / "v1" / "scenario.toml")
    counts, trips = scenario.setups
    schedule = Schedule(("FFFFFFxxRRRR", "x..VVVxxRRRR", "xxFFxxRRRRRR"))
    corridor = replace(
        counts.corridor,
        former_ids=("old",),
        overrides=(Override(2, State.RESERVED, 3, 6, "Médical", id="0123456789ab"),),
        service=(ServicePromise(None, 1, 8, 12),),
        restrictions=(Restriction(50, 4, 6, "Fog"),),
        geometry=replace(counts.corridor.geometry, separation_m=500, synthetic=True),
    )
    counts = replace(
        counts,
        corridor=corridor,
        adjustments=(Adjustment(State.REVERSE, 6, 12, 50),),
        policy=Policy.DYNAMIC,
        commitment=Commitment.at(2, schedule, schedule, 0.05),
        seen=Seen((6, None), (0, 1.5)),
        uncertainty=Uncertainty(12, 25),
        synthetic=True,
    )
    demand = Demand((3.0,) * 12, (0.5,) * 12)
    recorded = CorridorSetup(
        replace(trips.corridor, id="recorded"),
        Recorded(scenario.horizon, demand, (demand,)),
        policy=Policy.GREEDY,
    )
    problem = Problem(
        scenario.horizon,
        scenario.weights,
        corridor,
        demand,
        past_days=(demand,),
        commitment=counts.commitment,
        handovers=(Handover(1, 10, 12, State.REVERSE, "is SV → CC from 10:00 under revision 3"),),
        uncertainty=counts.uncertainty,
        seen=counts.seen,
    )
    setups = (counts, replace(trips, synthetic=False), recorded)
    scenario = replace(scenario, setups=setups, notice_minutes=5, warnings=("A warning",), files=())
    return Draft(scenario, {corridor.id: CorridorPlan(problem, schedule, proven_optimal=True)})


def everything(value):
    """Unlike ==, this sees arrays, and the fields that comparisons leave out."""
    if is_dataclass(value):
        return type(value), {field.name: everything(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, Mapping):
        return {key: everything(each) for key, each in value.items()}
    return tuple(map(everything, value)) if isinstance(value, tuple) else value
