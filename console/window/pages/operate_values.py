"""The values that the Operate page draws, each worked out again only when what it rests on has changed."""

from console.drawing.scene import Mark, Pin, Scene
from console.state.console_state import ConsoleState
from console.state.watched import Derived, Watched
from console.views.common.capacity_plot import Curves
from console.views.operate.headline import Figures
from console.views.operate.picture import curves_of, figures_of, pins_of
from engine.core.changes import same_grid
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.schedule import Schedule, Segment
from engine.operations.flights.board import FlightMark
from engine.operations.record import Record
from engine.operations.seams import seam_faults
from engine.operations.shift import Clock
from engine.planning.incremental import CorridorOutcome
from engine.planning.overrides.gaps import StrandedDemand, stranded_demand


class OperateValues:
    def __init__(self, app_state: ConsoleState) -> None:
        self._document = document = app_state.document
        readings, watch = app_state.readings, app_state.readings.watch
        self.corridor = readings.setup.map(lambda setup: setup.corridor)
        self.outcome = watch(self._last_outcome)
        self.pins = watch(self._pins)
        rolled = watch(lambda: app_state.playback.flying(document.shown) if document.shown else None)
        # The record on this plan's lanes and slots, while the plan has to fit it.
        is_bound = watch(
            lambda: (
                document.shift.is_bound(document.scenario, document.setup) and not app_state.playback.active
            )
        )
        grid = rolled.map(
            lambda plan: (
                (plan.problem.horizon, plan.corridor.id, plan.corridor.ends, plan.corridor.lanes)
                if plan
                else None
            )
        )
        in_force: Watched[Schedule | None] = Derived(self._in_force, grid, readings.record, is_bound)
        self.flying: Watched[CorridorPlan | None] = Derived(
            _with_real_past, rolled, in_force, readings.first_open, readings.visited
        )
        self.in_the_air: Watched[CorridorPlan | None] = Derived(
            _in_the_air, self.flying, in_force, readings.clock
        )
        before = watch(lambda: document.before)
        self.curves: Watched[Curves | None] = Derived(curves_of, self.flying, before, readings.seen)
        is_stale = watch(lambda: not (document.outcome and document.outcome.plan) and not document.pending)
        price = self.outcome.map(
            lambda each: (
                each.without_overrides.metrics
                if each and each.plan and each.without_overrides and each.plan.corridor.overrides
                else None
            )
        )
        replaying = readings.clock.map(lambda clock: clock is Clock.REPLAY)
        self.figures: Watched[Figures] = Derived(
            figures_of, self.flying, readings.seen, replaying, price, is_stale
        )
        self.stranded: Watched[StrandedDemand | None] = Derived(
            _worst_stranded, self.outcome, readings.first_open
        )
        marks: Watched[tuple[Mark, ...]] = Derived(
            self._marks, app_state.flights.mark, readings.record, readings.horizon, readings.index
        )
        is_dimmed = watch(
            lambda: (
                not (document.outcome and document.outcome.plan)
                and not (document.pending and document.previewing)
            )
        )
        self.scene: Watched[Scene | str] = Derived(
            self._scene,
            self.flying,
            before,
            self.pins,
            in_force,
            readings.first_open,
            marks,
            is_dimmed,
            readings.pending,
        )

    def _last_outcome(self) -> CorridorOutcome | None:
        """Kept while the next is pending, so that the side panels do not blink at each edit."""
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

    def _in_force(self, grid: object, record: Record, is_bound: bool) -> Schedule | None:
        shown = self._document.shown
        if shown is None or not is_bound:
            return None
        lanes, slots = shown.corridor.lanes, shown.problem.horizon.slots
        return self._document.shift.as_in_force(shown.problem) or Schedule(("." * slots,) * lanes)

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
        )


def _worst_stranded(outcome: CorridorOutcome | None, first_open: int) -> StrandedDemand | None:
    return next(iter(stranded_demand(outcome.plan, first_open)), None) if outcome and outcome.plan else None


def _from(slot: int, segments: tuple[Segment, ...]) -> tuple[Segment, ...]:
    return tuple(each._replace(start=max(each.start, slot)) for each in segments if each.end > slot)


def _with_real_past(
    plan: CorridorPlan | None, in_force: Schedule | None, first_open: int, visited: int | None
) -> CorridorPlan | None:
    """A revision that was approved in mid-day has a morning that was never flown. The record's is drawn."""
    if plan is None or in_force is None or visited:
        return plan
    schedule = plan.schedule.after(in_force.before(first_open))
    return plan if schedule == plan.schedule else CorridorPlan(plan.problem, schedule)


def _in_the_air(plan: CorridorPlan | None, in_force: Schedule | None, clock: Clock) -> CorridorPlan | None:
    return CorridorPlan(plan.problem, in_force) if plan and in_force and clock is Clock.LIVE else plan
