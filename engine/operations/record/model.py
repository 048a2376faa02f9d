"""Defines `Record`, which tells which approved revision is in force in each corridor at any moment."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Self, TypeVar, cast

from engine.core.corridor import Corridor
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.intervals import NEVER, LaneInterval
from engine.core.plan import CorridorPlan, Plan
from engine.core.states import State
from engine.operations.record.holds import CorridorHold
from engine.operations.record.placing import Placing
from engine.operations.record.succession import Lineage, Succession

Answer = TypeVar("Answer")


def first_slot(horizon: Horizon, at: datetime, notice_minutes: float) -> int:
    """Return the first slot in which a plan approved `at` can take effect, or `horizon.slots` if no slot is left."""
    position = horizon.position(at) + notice_minutes / horizon.slot_minutes
    return min(max(math.ceil(round(position, 9)), 0), horizon.slots)


@dataclass(frozen=True, eq=False)
class ApprovedPlan:
    """A plan that was approved at `at`, or is about to be, as revision `number`."""

    number: int
    plan: Plan
    at: datetime

    @cached_property
    def takes_effect(self) -> datetime:
        horizon = self.plan.horizon
        return horizon.utc(first_slot(horizon, self.at, self.plan.notice_minutes))

    @property
    def start(self) -> datetime:
        return self.plan.horizon.start

    @property
    def corridor_ids(self) -> tuple[tuple[str, ...], ...]:
        return tuple((each.corridor.id, *each.corridor.former_ids) for each in self.plan.corridors)

    @cached_property
    def end(self) -> datetime:
        return self.plan.horizon.end

    @property
    def is_rehearsal(self) -> bool:
        return self.end <= self.at

    @property
    def comes_into_force(self) -> bool:
        return self.takes_effect < self.end

    @property
    def name(self) -> str:
        return f"revision {self.number}" if self.plan.approval else "this plan"

    def describe_effect(self) -> str:
        if self.is_rehearsal:
            return "a rehearsal: its day was over when it was approved"
        if not self.comes_into_force:
            return "never in force: its day ends before it can take effect"
        return f"takes effect {self.plan.horizon.dated(self.takes_effect)}"


@dataclass(frozen=True, eq=False)
class Span:
    """A time for which one revision is in force in one corridor. Times are in UTC."""

    revision: ApprovedPlan
    plan: CorridorPlan
    start: datetime
    end: datetime
    # If the plan gives no geometry: its corridor, in the air that it really has.
    placed: Corridor | None = None

    @classmethod
    def whole(cls, revision: ApprovedPlan, plan: CorridorPlan) -> Self:
        """Return a `Span` that covers a revision's whole horizon in one corridor, regardless of when it was approved."""
        return cls(revision, plan, revision.start, revision.end)

    @property
    def corridor(self) -> Corridor:
        """The corridor, with the geometry of the air that it really has. `plan.corridor` is as it was approved."""
        return self.placed or self.plan.problem.corridor

    @property
    def geometry(self) -> Geometry | None:
        """Where the corridor's lanes lie during this period, or None if that is not known."""
        return self.corridor.geometry

    @property
    def horizon(self) -> Horizon:
        return self.plan.problem.horizon

    @cached_property
    def flush(self) -> timedelta:
        return timedelta(minutes=self.plan.problem.flush_minutes)

    @cached_property
    def time_aloft(self) -> timedelta:
        """How long an aircraft may stay in the lane's air: the flush, unless that was not made for this geometry."""
        return max(self.flush, transit_time(self.placed)) if self.placed else self.flush

    def segments(self, lane: int) -> tuple[LaneInterval[int, None], ...]:
        """Return a lane's scheduled intervals, in slots, over the whole horizon. Empty if the plan lacks the lane."""
        return self.plan.schedule.segments[lane - 1] if lane <= self.corridor.lanes else ()

    def interval(
        self, lane: int, state: State, start: datetime, end: datetime, reason: str = ""
    ) -> "RecordInterval":
        """Make an interval of one lane in one state, marked as belonging to this revision and its period in force."""
        return LaneInterval(lane, state, start, end, self, self.revision.number, reason)


RecordInterval = LaneInterval[datetime, Span]  # for annotations


def transit_time(corridor: Corridor) -> timedelta:
    """Return the time that the slowest aircraft takes to fly a corridor, in whole minutes, or 0 with no geometry."""
    return timedelta(minutes=math.ceil(corridor.geometry.transit_minutes) if corridor.geometry else 0)


def lanes_of(spans: Iterable[Span]) -> range:
    """Return the lane numbers from 1 up to the most lanes that the corridor has in any of these periods in force."""
    return range(1, max((span.corridor.lanes for span in spans), default=0) + 1)


@dataclass(frozen=True, eq=False)
class Record:
    """A workspace's approved plans (revisions) and holds. Where revisions overlap in time, the latest is in force."""

    revisions: tuple[ApprovedPlan, ...] = ()
    holds: tuple[CorridorHold, ...] = ()  # oldest first. Each names one of `revisions`
    _cache: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, approved: Iterable[Plan]) -> Self:
        revisions = (
            ApprovedPlan(plan.approval.revision, plan, plan.approval.at) for plan in approved if plan.approval
        )
        return cls(tuple(sorted(revisions, key=lambda revision: revision.number)))

    @property
    def latest(self) -> int:
        return self.revisions[-1].number if self.revisions else 0

    def revision(self, number: int) -> ApprovedPlan | None:
        return self._numbered.get(number)

    def adding(self, plan: Plan, at: datetime) -> Self:
        """Return the record as it would be if `plan` were approved at `at`."""
        added = ApprovedPlan(self.latest + 1, replace(plan, approval=None), at)
        return replace(self, revisions=(*self.revisions, added))

    def up_to(self, number: int) -> Self:
        """Return a copy with only the revisions up to and including `number`, and no holds."""
        return type(self)(tuple(revision for revision in self.revisions if revision.number <= number))

    def on_paper(self) -> Self:
        """Return a copy of the record, without holds, in which every revision was approved before its day began.

        This makes it possible to compare rehearsals: revisions approved after their day, which never come into force.
        """
        return type(self)(
            tuple(
                replace(
                    revision, at=revision.plan.horizon.start - timedelta(minutes=revision.plan.notice_minutes)
                )
                for revision in self.revisions
            )
        )

    def corridors(self) -> list[Corridor]:
        """List each corridor as its latest revision describes it, newest first, including any merged into another."""

        def latest() -> list[Corridor]:
            places = sorted(
                (each.latest for each in self._succession.lineages), key=lambda each: (-each[0], each[1])
            )
            return [self._whole(*each).corridor for each in places]

        return list(self.cached("corridors", latest))

    @cached_property
    def by_id(self) -> dict[str, Corridor]:
        """Each corridor, as its latest revision has it, by every id that it has had. Merging ones each keep their own."""
        corridors = self.corridors()
        named = {
            name: each for each in corridors for lineage in self._lineages(each)[:1] for name in lineage.ids
        }
        return named | {each.id: each for each in corridors}

    def is_merged(self, corridor: Corridor) -> bool:
        """Return whether this corridor has been merged into another corridor, which lists its id in `former_ids`."""
        return any(each.merged_into for each in self._lineages(corridor)[:1])

    def after_event(self, number: int) -> Self:
        """Return the record with only the holds and releases that had been stored by the event with this number."""
        holds = (
            replace(hold, releases=tuple(each for each in hold.releases if each.number <= number))
            for hold in self.holds
            if hold.number <= number
        )
        return replace(self, holds=tuple(holds))

    def released(self, at: datetime, lanes: Mapping[CorridorHold, Collection[int]] | None = None) -> Self:
        """Return the record as it would be if these lanes of these holds were released, by default all of them."""
        if lanes is None:
            lanes = {each: each.standing_lanes for each in self.holds if each.is_standing}
        holds = (each.releasing(lanes[each], 0, at) if each in lanes else each for each in self.holds)
        return replace(self, holds=tuple(holds))

    def span_of(self, number: int, corridor_id: str) -> Span:
        """Return the whole horizon of the corridor that has this id in revision `number`."""
        return self._whole(number, [ids[0] for ids in self._numbered[number].corridor_ids].index(corridor_id))

    def placed(self, corridor: Corridor, at: datetime) -> Corridor:
        """Return a draft's corridor with the geometry of the air that it would have if it took effect `at`."""
        return corridor if corridor.geometry else self._placing.placed(corridor, at, self.latest + 1)

    def carries_on_from(
        self, corridor: Corridor, number: int, corridor_id: str, since: datetime
    ) -> datetime | None:
        """Return from when `corridor` carries on the corridor with this id in revision `number`, or None if never.

        A merge counts only if the corridors are merged at some time after `since`.
        """
        question = number, corridor_id, since
        heirs = self.cached(question, lambda: self._succession.heirs(*question))
        return next((heirs.get(each) for each in self._lineages(corridor)), None)

    def ids_of(self, corridor: Corridor) -> frozenset[str]:
        """Return all of a corridor's ids across renames, plus the ids of any corridors merged with it."""
        merged_into = (each.merged_into.ids for each in self._lineages(corridor) if each.merged_into)
        return self.ids_replaced_by(corridor).union(*merged_into)

    def ids_replaced_by(self, corridor: Corridor, until: datetime = NEVER) -> frozenset[str]:
        """Return the ids that a new plan for this corridor, ending at `until`, takes over: not one it was merged into."""
        return corridor.all_ids.union(*(each.ids for each in self._lineages(corridor, until)))

    def spans(self, corridor: Corridor) -> tuple[Span, ...]:
        """List, in time order, the periods for which each revision is in force in a corridor. There may be gaps."""
        return next((self._spans(each, own_only=True) for each in self._lineages(corridor)), ())

    def last_begun(self, corridor: Corridor, at: datetime, lane: int = 1) -> Span:
        """Return the period in force that began last by `at` in an approved corridor, or else its first.

        Periods in which the corridor lacks `lane` are passed over, unless all of them do.
        """
        spans = self.spans_or_rehearsal(corridor)
        spans = tuple(span for span in spans if lane <= span.corridor.lanes) or spans
        return next((span for span in reversed(spans) if span.start <= at), spans[0])

    def spans_or_rehearsal(self, corridor: Corridor) -> tuple[Span, ...]:
        """Return the periods when a corridor's revisions are in force, with a fallback if none ever is.

        The fallback is a zero-length period of the latest revision, which still gives the lanes' geometry. The result
        is empty for a corridor that has no revision.
        """
        if spans := self.spans(corridor):
            return spans
        latest = (self._whole(*each.latest) for each in self._lineages(corridor)[:1])
        return tuple(replace(each, end=each.start) for each in latest)

    def histories(self, corridor: Corridor, until: datetime = NEVER) -> list[tuple[Span, ...]]:
        """Return the periods in force of this corridor, and then of each that is merged into it before `until`."""
        return [self._spans(each, own_only=False) for each in self._lineages(corridor, until)]

    def cached(self, question: object, answer: Callable[[], Answer]) -> Answer:
        """Return `answer()`, computing it only the first time that this record is asked the same `question`."""
        if question not in self._cache:
            self._cache[question] = answer()
        return cast(Answer, self._cache[question])

    def in_force(self, corridor: Corridor, at: datetime) -> Span | None:
        return next((span for span in self.spans(corridor) if span.start <= at < span.end), None)

    def nearest(self, corridor: Corridor, at: datetime) -> ApprovedPlan:
        """Return the corridor's revision that is in force at time `at`, or else the one in force closest to that time.

        If none of the corridor's revisions ever comes into force, return the latest.
        """
        if spans := self.spans(corridor):
            return (
                self.in_force(corridor, at) or min(spans, key=lambda s: max(s.start - at, at - s.end))
            ).revision
        return next(revision for revision in reversed(self.revisions) if revision.plan.find(corridor.id))

    def superseded_by(self, number: int) -> ApprovedPlan | None:
        """Return the latest revision that replaces all or part of revision `number` in any corridor, or None."""
        return self.revision(self._succession.superseded_by.get(number, 0))

    @cached_property
    def _numbered(self) -> dict[int, ApprovedPlan]:
        return {revision.number: revision for revision in self.revisions}

    @cached_property
    def _succession(self) -> Succession:
        return Succession(self.revisions)

    @cached_property
    def _placing(self) -> Placing:
        return Placing((each, [plan.corridor for plan in each.plan.corridors]) for each in self.revisions)

    def _whole(self, number: int, place: int) -> Span:
        revision = self._numbered[number]
        span = Span.whole(revision, revision.plan.corridors[place])
        if span.corridor.geometry:
            return span
        return replace(span, placed=self._placing.placed(span.corridor, revision.takes_effect, number))

    def _lineages(self, corridor: Corridor, until: datetime = NEVER) -> list[Lineage]:
        return self._succession.lineages_of((corridor.id, *corridor.former_ids), until)

    def _spans(self, lineage: Lineage, *, own_only: bool) -> tuple[Span, ...]:
        def lay_out() -> tuple[Span, ...]:
            return tuple(
                replace(self._whole(number, place), start=start, end=end)
                for start, end, number, place, is_own in lineage.tenures
                if is_own or not own_only
            )

        return self.cached((lineage, own_only), lay_out)
