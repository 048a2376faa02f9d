"""What a draft is planned against: the approved revisions, the clock, and the aircraft counted so far."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from typing import Self

from engine.core.commitment import Commitment
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.problem import ObservedCounts, Problem
from engine.core.schedule import Schedule
from engine.operations.checks.faults import describe_faults, record_faults
from engine.operations.fitting.problem import bears_on, fitted, same_intent, spans_near, standing_plan
from engine.operations.fitting.projection import projected
from engine.operations.record.model import Record, first_slot
from engine.scenario.model import CorridorSetup, Scenario


class Clock(StrEnum):
    """Which clock is running: none, a replay's, or the live one. The value is the text of the window's banner."""

    NONE = ""
    REPLAY = "REPLAY"
    LIVE = "LIVE"


@dataclass(frozen=True)
class Situation:
    """The facts that a draft is planned against: the approved revisions, the time and the observed counts.

    Editing the draft does not change these facts. Slots already flown come from the revisions or, during a replay,
    from `flown`.
    """

    record: Record
    now: datetime  # on the wall clock
    clock: Clock = Clock.NONE
    position: float = 0  # on the replay's clock, in slots
    flown: Mapping[str, Problem] = field(default_factory=dict)  # by corridor id, each with its replayed past
    seen: Mapping[str, ObservedCounts] = field(default_factory=dict)  # by corridor id, on the horizon on show
    on_show: int | None = None  # a revision's number; None for the draft

    def with_clock(self, clock: Clock) -> Self:
        """Return a copy on another clock (none, replay or live), with replay progress and observed counts cleared."""
        return type(self)(self.record, self.now, clock, on_show=self.on_show)

    def can_go_live(self, horizon: Horizon) -> bool:
        """Return whether a live shift is possible: this horizon, or some approved revision, has yet to end."""
        ends = (
            horizon.end,
            *(revision.end for revision in self.record.revisions if revision.comes_into_force),
        )
        return self.now < max(ends)

    def clock_position(self, horizon: Horizon) -> float | None:
        """Return the running clock's time, in slots from the horizon's start, or None if no clock is running."""
        if self.clock is Clock.LIVE:
            return horizon.position(self.now)
        return self.position if self.clock is Clock.REPLAY else None

    def is_bound(self, scenario: Scenario, setup: CorridorSetup) -> bool:
        """Return whether a corridor's plan is constrained by a live shift or approved revisions, not made freely."""
        return self.now < scenario.horizon.end and (
            self.clock is Clock.LIVE or bears_on(self.record, setup.corridor, scenario.horizon)
        )

    def first_open_slot(self, scenario: Scenario, setup: CorridorSetup) -> int:
        """Return the first slot that an edit can change."""
        if self.is_bound(scenario, setup):
            first = first_slot(scenario.horizon, self.now, scenario.notice_minutes)
        else:
            first = setup.commitment.past.slots if setup.commitment else 0
        replayed = self.flown.get(setup.corridor.id)
        return max(first, self._slots_begun, replayed.now if replayed else 0)

    def fit(self, scenario: Scenario, setup: CorridorSetup, problem: Problem) -> Problem:
        """Constrain a corridor's planning problem by the slots already flown or replayed, and by approved traffic."""
        replayed = self.flown.get(setup.corridor.id)
        if replayed and replayed.commitment:
            return replace(
                problem,
                corridor=replace(problem.corridor, initial=replayed.corridor.initial),
                commitment=replace(replayed.commitment, departure_cost=scenario.departure_cost),
                boundary_conditions=replayed.boundary_conditions,
            )
        if not self.is_bound(scenario, setup):
            return problem
        first = first_slot(scenario.horizon, self.now, scenario.notice_minutes)
        beside = [each.corridor for each in scenario.setups]
        return fitted(problem, self.record, first, scenario.departure_cost, beside, self.now)

    def approved_already(
        self, scenario: Scenario, setup: CorridorSetup, problem: Problem
    ) -> CorridorPlan | None:
        """Return the corridor's approved plan if it was made for this same `problem`, or else None.

        `problem` must come from `fit`. Reusing the approved plan keeps lanes from moving when nothing has been
        edited.
        """
        horizon, corridor = scenario.horizon, setup.corridor
        since = max(self.now, horizon.utc(problem.now))
        if corridor.id in self.flown or any(
            fault.is_ahead_of(since) for fault in record_faults(self.record, [corridor])
        ):
            return None
        if self.now < horizon.end:
            return (
                standing_plan(problem, self.record, problem.now) if self.is_bound(scenario, setup) else None
            )
        last = self.record.in_force(corridor, horizon.utc(horizon.slots - 1))
        return last.plan if last and same_intent(problem, last.plan.problem, 0) else None

    def as_in_force(self, problem: Problem) -> Schedule | None:
        """Return the approved lane states as a schedule on the problem's lanes and slots.

        Return None if no revision is in force during the problem's horizon, or within one flush time of it.
        """
        corridor, horizon = problem.corridor, problem.horizon
        spans = spans_near(self.record, corridor, horizon)
        return projected(spans, corridor, horizon) if spans else None

    def frozen(self, flying: CorridorPlan, approved: Schedule) -> Self:
        """Return a copy in which the replayed plan `flying` is locked against edits up to the end of the current slot.

        Outside a replay, return the situation unchanged.
        """
        slot = max(self._slots_begun, flying.problem.now)
        if self.clock is not Clock.REPLAY or not slot:
            return self
        commitment = flying.problem.commitment if slot == flying.problem.now else None
        problem = replace(
            flying.problem, commitment=commitment or Commitment.at(slot, flying.schedule, approved, 0)
        )
        return replace(self, flown={**self.flown, flying.corridor.id: problem})

    def require_replayable(self, old: Scenario, new: Scenario) -> None:
        """Raise InputError if an edit during a replay would invalidate the slots already replayed.

        The horizon and the list of corridors must not change, nor their lanes, throughput, flush or initial states.
        """

        def shape(scenario: Scenario) -> object:
            corridors = (setup.corridor for setup in scenario.setups)
            return scenario.horizon, [
                (c.id, c.lanes, c.throughput, c.flush_slots, c.initial) for c in corridors
            ]

        if (self._slots_begun or self.flown) and shape(old) != shape(new):
            raise InputError(
                "corridors, lanes, throughput, flush, initial state and horizon cannot change during a replay. "
                "End the replay first"
            )

    def faults_to_show(self, horizon: Horizon) -> list[str]:
        """Describe the safety faults among approved revisions that lie in the future or within this horizon.

        Approval refuses such faults, so only a workspace from an old version has any.
        """
        faults, lines = record_faults(self.record), []
        ahead = [each for each in faults if each.is_ahead_of(self.now)]
        flown = [each for each in faults if each not in ahead and horizon.start <= each.at <= horizon.end]
        for found, words in ((ahead, "{} ahead; amend either revision before then"), (flown, "{} was flown")):
            for kind in dict.fromkeys(each.kind for each in found):
                heading = words.format(kind.removeprefix("an ") if found is ahead else kind).capitalize()
                described = describe_faults([each for each in found if each.kind == kind], self.record)
                lines += [f"{heading}. {line}." for line in described]
        return lines

    @property
    def _slots_begun(self) -> int:
        return math.ceil(self.position) if self.clock is Clock.REPLAY else 0
