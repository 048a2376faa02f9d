"""The days that are flown. Each gives a scenario's text and the number of flights in it."""

from dataclasses import replace
from datetime import timedelta

from engine.core.corridor import Override
from engine.core.errors import RuleError
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.schedule import Schedule
from engine.core.states import State
from engine.exports import bluesky, format_named, gate
from engine.formats.scenario_file import read_scenario
from engine.operations.flights.allocation import allocate
from engine.operations.flights.approving import entries_for_approval
from engine.operations.flights.codec import decode_allocation
from engine.operations.flights.model import instant_of
from engine.operations.flights.modelled import flights_from_demand
from engine.operations.replanning import plan_in_situation
from engine.operations.situation import Clock, Situation
from engine.planning.planner import plan_scenario
from engine.scenario.forecast import problem_of
from engine.scenario.model import Scenario
from engine.workspace.store import Workspace
from resources import example_scenario

EXAMPLE = read_scenario(example_scenario())
HORIZON, CORRIDOR = EXAMPLE.horizon, EXAMPLE.setups[0].corridor
SEAM = HORIZON.boundary("07:30")  # in the morning peak
AMENDED_AT = HORIZON.utc(SEAM) - timedelta(minutes=3)


def example_day(store):
    return _exported(store, _approve_example(store))


def reversal_with_flush(store):
    return _one_full_lane("FFFxxRRR")


def reversal_without_flush(store):
    return _one_full_lane("FFFRRR..")


def amended_day(store):
    """The busiest lane is turned round as soon as its flush allows."""
    day = _with_lane_turned(_approve_example(store).plan, SEAM + CORRIDOR.flush_slots)
    plan = plan_in_situation(day, Situation(store.records.read(), AMENDED_AT, Clock.LIVE))
    return _exported(store, store.approve(plan, "Trial", scenario=day, now=AMENDED_AT))


def refused_amendment(store):
    """A plan that is legal by itself turns that lane at the seam. The hour on either side is flown."""
    day = _with_lane_turned(_approve_example(store).plan, SEAM)
    plan = plan_scenario(day)
    try:
        store.approve(plan, "Trial", now=AMENDED_AT)
    except RuleError:
        given = decode_allocation(entries_for_approval(store, plan, AMENDED_AT, day).days[-1].text)
        start, end = (instant_of(HORIZON.utc(SEAM + slots)) for slots in (-6, 6))
        return _text(start, [pair for pair in given.assigned() if start <= pair[1].at < end])
    raise AssertionError("approval accepted a reversal with no flush at the seam")


def raised_floor(store):
    """The floor is raised by one spacing, so each lane takes the air of the one above. The draft fits the record."""
    return _around_the_move(
        store, lambda day: plan_in_situation(day, Situation(store.records.read(), AMENDED_AT, Clock.LIVE))
    )


def raised_floor_by_numbers(store):
    """The same, if lanes were compared by their numbers alone: the lowest, which was idle, opens at once."""
    return _around_the_move(store, None)


def _around_the_move(store, fit):
    """The upper of two lanes runs forward until the floor is raised, and from then on demand is all in reverse."""
    before = _full_plan(("......", "FFFFFF"), CORRIDOR.geometry, SEAM - 3)
    raised = replace(CORRIDOR.geometry, floor_m=CORRIDOR.geometry.floor_m + CORRIDOR.geometry.lane_spacing_m)
    after = _full_plan(("RRRR", "...."), raised, SEAM)
    store.approve(before, "Trial", now=HORIZON.utc(-1))
    if fit:
        store.approve(after := fit(Scenario.of_plan(after)), "Trial", now=AMENDED_AT)
    else:
        try:
            store.approve(after, "Trial", now=AMENDED_AT)
            raise AssertionError("approval accepted a lane that opens against the traffic in its air")
        except RuleError:
            pass
    flown = []
    for name, [plan] in (("A", before.corridors), ("B", after.corridors)):
        given = allocate(plan, flights_from_demand(plan.problem)).assigned()
        is_in_force = (lambda at: at < instant_of(HORIZON.utc(SEAM))) if name == "A" else (lambda _: True)
        flown.append(
            (plan.corridor.geometry, [(f._replace(id=name + f.id), e) for f, e in given if is_in_force(e.at)])
        )
    return bluesky.scenario_text(instant_of(before.horizon.start), flown), sum(len(each) for _, each in flown)


def _full_plan(rows, geometry, first):
    horizon = replace(HORIZON, start=HORIZON.utc(first), slots=len(rows[0]))
    demand = Demand.of(
        [[CORRIDOR.throughput * slot.count(way) for slot in zip(*rows, strict=True)] for way in "FR"]
    )
    corridor = replace(CORRIDOR.with_lanes(len(rows)), geometry=geometry)
    problem = replace(
        problem_of(EXAMPLE, EXAMPLE.setups[0]), horizon=horizon, corridor=corridor, demand=demand
    )
    return EXAMPLE.plan([CorridorPlan(problem, Schedule(rows))])


def _approve_example(store):
    return store.approve(plan_scenario(EXAMPLE), "Trial", scenario=EXAMPLE, now=HORIZON.utc(-1))


def _with_lane_turned(plan, slot):
    schedule = plan.corridors[0].schedule
    lane = next(
        lane
        for lane in range(1, CORRIDOR.lanes + 1)
        if schedule.rows[lane - 1][SEAM - CORRIDOR.flush_slots : SEAM + 1] == "FFF"
    )
    return EXAMPLE.with_corridor(0, overrides=(Override(lane, State.REVERSE, slot, slot + 6),))


def _exported(store, revision):
    path = store.path.with_suffix(".scn")
    gate.export(gate.Order(revision, format_named("bluesky"), path), store, AMENDED_AT)
    given = decode_allocation(store.flights.entries(revision.approval.revision, CORRIDOR.id))
    return path.read_text(), len(given.assigned())


def _one_full_lane(row):
    [plan] = _full_plan((row,), CORRIDOR.geometry, 0).corridors
    return _text(instant_of(HORIZON.start), allocate(plan, flights_from_demand(plan.problem)).assigned())


def _text(start, flights):
    return bluesky.scenario_text(start, [(CORRIDOR.geometry, flights)]), len(flights)


def run(trial, folder):
    with Workspace(folder / f"{trial.__name__}.tidelane", create=True) as store:
        return trial(store)


# Each with its title, and whether it must lose separation.
TRIALS = {
    example_day: ("The example's whole plan", False),
    reversal_with_flush: ("One full lane reversed, with its flush", False),
    reversal_without_flush: ("The same with no flush", True),
    amended_day: ("The example's whole day, amended at 07:30", False),
    refused_amendment: ("An amendment at 07:30 that approval refuses", True),
    raised_floor: ("The floor raised by one lane at 07:30, as the draft fits it", False),
    raised_floor_by_numbers: ("The same with only lane numbers compared, which approval refuses", True),
}
