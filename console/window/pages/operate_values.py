"""The values that the Operate page draws, each worked out again only when what it rests on has changed."""

from dataclasses import replace

from console.drawing.scene import HeldLane, Mark, Pin, Scene
from console.state.console_state import ConsoleState
from console.state.observable import Observable, OnDemand
from console.views.common.capacity_plot import Curves
from console.views.operate.figures import Price, figures_of
from console.views.operate.headline import Figure
from console.views.operate.overlays import held_lanes, pins_of
from engine.core.changes import same_grid
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.schedule import Schedule, Segment
from engine.operations.checks.seams import seam_faults
from engine.operations.flights.board import FlightMark
from engine.operations.outlook.rejections import Outlook
from engine.operations.record.model import Record
from engine.operations.situation import Clock
from engine.planning.incremental import CorridorOutcome
from engine.planning.overrides.gaps import StrandedDemand, stranded_demand


class OperateValues:
    """Derives what the page's views draw from the application's readings."""

    def __init__(self, app_state: ConsoleState) -> None:
        self._document = document = app_state.document
        readings, watch = app_state.readings, app_state.readings.watch
        outlook, clock = readings.outlook, readings.clock
        self.corridor = readings.setup.map(
            lambda setup: replace(setup.corridor, overrides=())
        )  # see the pins for those
        self.outcome = watch(self._last_outcome)
        pins = watch(self._pins)
        # These change with the gesture, so that they are drawn while the solver works.
        self.listed_pins = watch(self._pins)
        document.requested.connect(lambda: self.listed_pins.set(self._pins()))
        self.live_now: Observable[float | None] = OnDemand(
            lambda running, now: now if running is Clock.LIVE else None, clock, app_state.cursor.now
        )
        plan = outlook.map(lambda each: each.plan if each else None)
        shape = plan.map(_shape_of)
        is_bound = watch(
            lambda: (
                document.situation.is_bound(document.scenario, document.setup)
                and not app_state.playback.active
            )
        )
        in_force: Observable[Schedule | None] = OnDemand(self._in_force, shape, readings.record, is_bound)
        self.flying: Observable[CorridorPlan | None] = OnDemand(
            _with_real_past, plan, in_force, readings.first_open, readings.visited
        )
        before = watch(lambda: document.before)
        self.curves: Observable[Curves | None] = OnDemand(_curves, outlook, before)
        self.price_of_overrides: Observable[Price | None] = OnDemand(
            _price_of_overrides, outlook, self.outcome
        )
        self.price_of_rules: Observable[Price | None] = OnDemand(_price_of_rules, outlook, self.outcome)
        has_plan = watch(lambda: bool(document.outcome and document.outcome.plan))
        is_stale = watch(lambda: not has_plan.value and not document.pending)
        self.figures: Observable[tuple[Figure, ...]] = OnDemand(
            figures_of, outlook, clock, self.price_of_overrides, is_stale, readings.visited
        )
        self.stranded: Observable[StrandedDemand | None] = OnDemand(
            _worst_stranded, self.outcome, readings.first_open
        )
        marks: Observable[tuple[Mark, ...]] = OnDemand(
            self._marks, app_state.flights.mark, readings.record, readings.horizon, readings.index
        )
        holds: Observable[tuple[HeldLane, ...]] = OnDemand(self._holds, shape, readings.record, clock)
        is_dimmed = watch(lambda: not has_plan.value and not (document.pending and document.previewing))
        self.scene: Observable[Scene | str] = OnDemand(
            self._scene,
            self.flying,
            before,
            pins,
            in_force,
            readings.first_open,
            marks,
            holds,
            is_dimmed,
            readings.pending,
        )
        self.whose_lanes: Observable[str] = OnDemand(_whose_lanes, self.scene, outlook, readings.visited)

    def _last_outcome(self) -> CorridorOutcome | None:
        """Give the corridor's last outcome even while the next is pending, so that the side panels do not blink."""
        document = self._document
        outcomes = document.review.outcomes if document.review else ()
        return next((each for each in outcomes if each.setup.corridor.id == document.setup.corridor.id), None)

    def _pins(self) -> tuple[Pin, ...]:
        document = self._document
        scenario, shown, outcome = document.on_show, document.shown, document.outcome
        drawn_on = shown.problem.horizon if shown else scenario.horizon
        return pins_of(
            scenario.setups[document.index].corridor,
            scenario.horizon,
            drawn_on,
            outcome.faults if outcome else {},
        )

    def _in_force(self, _shape: object, record: Record, is_bound: bool) -> Schedule | None:
        shown = self._document.shown
        if shown is None or not is_bound:
            return None
        lanes, slots = shown.corridor.lanes, shown.problem.horizon.slots
        return self._document.situation.as_in_force(shown.problem) or Schedule(("." * slots,) * lanes)

    def _holds(self, _shape: object, record: Record, clock: Clock) -> tuple[HeldLane, ...]:
        shown = self._document.shown
        if shown is None or clock is Clock.REPLAY:
            return ()
        return held_lanes(record, shown.corridor, shown.problem.horizon)

    def _marks(
        self, flight: FlightMark | None, record: Record, horizon: Horizon, index: int
    ) -> tuple[Mark, ...]:
        faults = seam_faults(record, [self._document.setup.corridor])
        seams = (Mark(each.lane, horizon.position(each.at), "no flush", alarming=True) for each in faults)
        return (*seams, Mark(flight.lane, flight.position, flight.label)) if flight else tuple(seams)

    def _scene(
        self,
        plan: CorridorPlan | None,
        before: CorridorPlan | None,
        pins: tuple[Pin, ...],
        in_force: Schedule | None,
        first_open: int,
        marks: tuple[Mark, ...],
        holds: tuple[HeldLane, ...],
        is_dimmed: bool,
        pending: bool,
    ) -> Scene | str:
        if plan is None:
            return "Planning the day…" if pending else "There is no plan. The banner says why."
        changed = plan.schedule.differences(before.schedule) if before and same_grid(before, plan) else ()
        unapproved = plan.schedule.differences(in_force) if in_force and not self._document.visiting else ()
        return Scene(
            plan.problem.horizon,
            plan.corridor,
            plan.schedule,
            pins,
            changed=_from(first_open, changed),
            frozen_until=first_open,
            out_of_date=is_dimmed,
            unapproved=_from(first_open, unapproved),
            marks=marks,
            holds=holds,
        )


def _whose_lanes(scene: Scene | str, outlook: Outlook | None, visited: int | None) -> str:
    """Say whether the timeline shows what traffic obeys."""
    if isinstance(scene, str) or outlook is None:
        return ""
    if visited:
        return f"The timeline shows revision {visited}, from History."
    if outlook.in_force is None:
        return "The timeline shows a draft. Nothing is in force for this day until you approve it."
    if scene.unapproved:
        return "The timeline shows the draft. What is dotted is not approved, and is not being flown."
    return "The timeline shows the lanes in force."


def _shape_of(plan: CorridorPlan | None) -> object:
    """Pick out what decides how the record is drawn on a plan, which few edits change."""
    if plan is None:
        return None
    return plan.problem.horizon, replace(plan.corridor, overrides=(), service=(), restrictions=())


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


def _from(slot: int, segments: tuple[Segment, ...]) -> tuple[Segment, ...]:
    return tuple(each._replace(start=max(each.start, slot)) for each in segments if each.end > slot)


def _with_real_past(
    plan: CorridorPlan | None, in_force: Schedule | None, first_open: int, visited: int | None
) -> CorridorPlan | None:
    """Draw the record's past under a plan, since one approved in mid-day has a morning that was never flown."""
    if plan is None or in_force is None or visited:
        return plan
    schedule = plan.schedule.after(in_force.before(first_open))
    return plan if schedule == plan.schedule else CorridorPlan(plan.problem, schedule)
