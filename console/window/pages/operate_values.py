"""The values that the Operate page draws, each worked out again only when what it rests on has changed."""

from dataclasses import replace
from typing import NamedTuple

from console.drawing.scene import HeldLane, Mark, Pin, Scene, held_lanes, pins_of
from console.state.console_state import ConsoleState
from console.state.observable import Derived, Observable
from console.state.snapshot import Snapshot
from console.views.common.capacity_plot import Curves
from console.views.operate.headline import Figure, Price, figures_of
from engine.core.changes import same_grid
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.intervals import LaneInterval
from engine.core.plan import CorridorPlan
from engine.core.schedule import Schedule
from engine.operations.checks.seams import seam_faults
from engine.operations.fitting.problem import spans_near
from engine.operations.fitting.projection import projected
from engine.operations.flights.board import FlightMark
from engine.operations.outlook.rejections import Outlook
from engine.operations.record.model import Record
from engine.operations.situation import Clock
from engine.planning.incremental import CorridorOutcome
from engine.planning.overrides.gaps import StrandedDemand, stranded_demand


class OperateValues:
    """Derives what the page's views draw from the document's snapshot."""

    def __init__(self, app_state: ConsoleState) -> None:
        readings, latest = app_state.readings, app_state.document.latest
        part, outlook, clock, record = (
            readings.snapshot.map,
            readings.outlook,
            readings.clock,
            readings.record,
        )
        # Without its overrides, which the pins show, the corridor stays the same through most edits.
        self.corridor = readings.setup.map(lambda setup: replace(setup.corridor, overrides=()))
        self.outcome = part(_last_outcome)
        # These two follow the latest snapshot, so that they are drawn while the solver works.
        self.listed_pins = latest.map(_pins)
        self.gesture: Observable[tuple[Pin, ...] | None] = Derived(
            lambda new, drawn, pins: pins if new.pending and new is not drawn else None,
            latest,
            readings.snapshot,
            self.listed_pins,
        )
        self.live_now: Observable[float | None] = Derived(
            lambda running, now: now if running is Clock.LIVE else None, clock, app_state.cursor.now
        )
        plan = outlook.map(lambda each: each.plan if each else None)
        grid, before = plan.map(_grid_of), part(lambda each: each.before)
        in_force: Observable[Schedule | None] = Derived(_in_force, grid, record, part(_is_bound))
        self.flying: Observable[CorridorPlan | None] = Derived(
            _with_real_past, plan, in_force, readings.first_open, readings.visited
        )
        self.curves: Observable[Curves | None] = Derived(_curves, outlook, before)
        self.price_of_overrides: Observable[Price | None] = Derived(
            _price_of_overrides, outlook, self.outcome
        )
        self.price_of_rules: Observable[Price | None] = Derived(_price_of_rules, outlook, self.outcome)
        is_stale = part(lambda each: not _has_plan(each) and not each.pending)
        self.figures: Observable[tuple[Figure, ...]] = Derived(
            figures_of, outlook, clock, self.price_of_overrides, is_stale, readings.visited
        )
        self.stranded: Observable[StrandedDemand | None] = Derived(
            _worst_stranded, self.outcome, readings.first_open
        )
        marks = Derived(_marks, app_state.flights.mark, record, readings.horizon, self.corridor)
        holds = Derived(_holds, grid, record, clock)
        snapshot = readings.snapshot.distinct(_bearing_on_scene)
        self.scene: Observable[Scene | str] = Derived(_scene, snapshot, self.flying, in_force, marks, holds)
        self.whose_lanes: Observable[str] = Derived(_whose_lanes, self.scene, outlook, readings.visited)


class _Grid(NamedTuple):
    """The shown plan's corridor and horizon. Overrides and rules are left out, so that few edits change this value."""

    corridor: Corridor
    horizon: Horizon


def _grid_of(plan: CorridorPlan | None) -> _Grid | None:
    if plan is None:
        return None
    return _Grid(replace(plan.corridor, overrides=(), service=(), restrictions=()), plan.problem.horizon)


def _has_plan(snapshot: Snapshot) -> bool:
    return bool(snapshot.outcome and snapshot.outcome.plan)


def _is_bound(snapshot: Snapshot) -> bool:
    return snapshot.situation.is_bound(snapshot.scenario, snapshot.setup) and not snapshot.is_replaying


def _last_outcome(snapshot: Snapshot) -> CorridorOutcome | None:
    """Return the shown corridor's last solver result even during the next solve, so that panels do not blink."""
    outcomes = snapshot.review.outcomes if snapshot.review else ()
    return next((each for each in outcomes if each.setup.corridor.id == snapshot.setup.corridor.id), None)


def _pins(snapshot: Snapshot) -> tuple[Pin, ...]:
    scenario, shown, outcome = snapshot.on_show, snapshot.shown, snapshot.outcome
    drawn_on = shown.problem.horizon if shown else scenario.horizon
    faults = outcome.faults if outcome else {}
    return pins_of(scenario.setups[snapshot.index].corridor, scenario.horizon, drawn_on, faults)


def _in_force(grid: _Grid | None, record: Record, is_bound: bool) -> Schedule | None:
    """Return the approved lane states in each slot of `grid`, or None if no approved plan constrains the draft."""
    if grid is None or not is_bound:
        return None
    if spans := spans_near(record, *grid):
        return projected(spans, *grid)
    return Schedule(("." * grid.horizon.slots,) * grid.corridor.lanes)


def _holds(grid: _Grid | None, record: Record, clock: Clock) -> tuple[HeldLane, ...]:
    return () if grid is None or clock is Clock.REPLAY else held_lanes(record, *grid)


def _marks(
    flight: FlightMark | None, record: Record, horizon: Horizon, corridor: Corridor
) -> tuple[Mark, ...]:
    faults = seam_faults(record, [corridor])
    seams = (Mark(each.lane, horizon.position(each.at), "no flush", alarming=True) for each in faults)
    return (*seams, Mark(flight.lane, flight.position, flight.label)) if flight else tuple(seams)


def _bearing_on_scene(snapshot: Snapshot) -> object:
    """Return the parts of the snapshot that the timeline depends on, so that clock ticks do not redraw it."""
    solve = snapshot.pending, snapshot.previewing, snapshot.outcome
    return (
        solve,
        snapshot.on_show,
        snapshot.index,
        snapshot.before,
        snapshot.first_open_slot,
        snapshot.visiting,
    )


def _scene(
    snapshot: Snapshot,
    plan: CorridorPlan | None,
    in_force: Schedule | None,
    marks: tuple[Mark, ...],
    holds: tuple[HeldLane, ...],
) -> Scene | str:
    """Return what the timeline draws, or the words that it shows while there is no plan."""
    if plan is None:
        return "Planning the day…" if snapshot.pending else "There is no plan. The banner says why."
    before, first_open = snapshot.before, snapshot.first_open_slot
    changed = plan.schedule.differences(before.schedule) if before and same_grid(before, plan) else ()
    unapproved = plan.schedule.differences(in_force) if in_force and not snapshot.visiting else ()
    return Scene(
        plan.problem.horizon,
        plan.corridor,
        plan.schedule,
        _pins(snapshot),
        changed=_from(first_open, changed),
        frozen_until=first_open,
        out_of_date=not _has_plan(snapshot) and not (snapshot.pending and snapshot.previewing),
        unapproved=_from(first_open, unapproved),
        marks=marks,
        holds=holds,
    )


def _whose_lanes(scene: Scene | str, outlook: Outlook | None, visited: int | None) -> str:
    """Return a sentence that says whether the timeline shows the lanes in force, a draft or an old revision."""
    if isinstance(scene, str) or outlook is None:
        return ""
    if visited:
        return f"The timeline shows revision {visited}, from History."
    if outlook.in_force is None:
        return "The timeline shows a draft. Nothing is in force for this day until you approve it."
    if scene.unapproved:
        return "The timeline shows the draft. What is dotted is not approved, and is not being flown."
    return "The timeline shows the lanes in force."


def _curves(outlook: Outlook | None, before: CorridorPlan | None) -> Curves | None:
    if outlook is None:
        return None
    is_edited = before and before is not outlook.plan and same_grid(before, outlook.plan)
    return Curves.of(outlook, outlook.of_plan(before).capacity if before and is_edited else None)


def _price(
    outlook: Outlook | None, with_them: CorridorPlan | None, without: CorridorPlan | None
) -> Price | None:
    if outlook and with_them and without and same_grid(with_them, outlook.plan):
        return Price.between(outlook, with_them, without)
    return None


def _price_of_overrides(outlook: Outlook | None, outcome: CorridorOutcome | None) -> Price | None:
    has_any = outcome and outcome.plan and outcome.plan.corridor.overrides
    return _price(outlook, outcome.plan, outcome.without_overrides) if outcome and has_any else None


def _price_of_rules(outlook: Outlook | None, outcome: CorridorOutcome | None) -> Price | None:
    has_any = outcome and (outcome.setup.corridor.service or outcome.setup.corridor.restrictions)
    return _price(outlook, outcome.without_overrides, outcome.without_rules) if outcome and has_any else None


def _worst_stranded(outcome: CorridorOutcome | None, first_open: int) -> StrandedDemand | None:
    return next(iter(stranded_demand(outcome.plan, first_open)), None) if outcome and outcome.plan else None


def _from(slot: int, segments: tuple[LaneInterval[int, None], ...]) -> tuple[LaneInterval[int, None], ...]:
    return tuple(each._replace(start=max(each.start, slot)) for each in segments if each.end > slot)


def _with_real_past(
    plan: CorridorPlan | None, in_force: Schedule | None, first_open: int, visited: int | None
) -> CorridorPlan | None:
    """Return the plan with its past slots replaced by what was really in force.

    A plan approved in mid-day has a morning that was never flown.
    """
    if plan is None or in_force is None or visited:
        return plan
    schedule = plan.schedule.after(in_force.before(first_open))
    return plan if schedule == plan.schedule else CorridorPlan(plan.problem, schedule)
