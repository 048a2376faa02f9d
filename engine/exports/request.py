"""The input and the output of every export format's `write` function."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Self

from engine.core.corridor import Corridor
from engine.core.intervals import Hold
from engine.core.plan import Approval, Plan
from engine.core.problem import ObservedCounts
from engine.core.states import State
from engine.exports.document import BriefContents
from engine.exports.identity import FirstIds
from engine.exports.options import Options
from engine.formats.plan_writer import json_text
from engine.operations.record.lanes import holds_by_lane, planned_intervals
from engine.operations.record.model import ApprovedPlan, Record, RecordInterval, Span, lanes_of

if TYPE_CHECKING:
    from engine.scenario.model import Scenario

DrawPdf = Callable[[BriefContents], bytes]  # needs Qt, so the console supplies it


@dataclass(frozen=True)
class Request:
    """The input to an export format's writer: a verified revision, the revisions and holds around it, and options."""

    plan: Plan  # approved, and just verified
    signed_text: str
    record: Record  # around the plan's revision
    now: datetime
    options: Options
    draw_pdf: DrawPdf | None = None
    entries: Mapping[str, str] = field(default_factory=dict)  # given to flights under it, by corridor id
    history: Record | None = None  # for a cumulative format: all that led up to it, where `record` may not
    first_ids: FirstIds = field(default_factory=FirstIds)
    superseded_by: ApprovedPlan | None = None
    scenario: "Scenario | None" = None  # for a format with figures: the one that the plan was made from
    seen: Mapping[str, ObservedCounts] = field(default_factory=dict)  # the feeds' counts, by corridor id

    @property
    def approval(self) -> Approval:
        assert self.plan.approval is not None
        return self.plan.approval

    @property
    def revision(self) -> ApprovedPlan:
        return ApprovedPlan(self.approval.revision, self.plan, self.approval.at)

    def holds_on(self, corridor: Corridor) -> dict[int, tuple[Hold, ...]]:
        """Return, by lane, the standing holds that close a corridor's lanes during what is left of the revision."""
        since, end = max(self.now, self.revision.start), self.revision.end
        return holds_by_lane(self.record, corridor, since, end) if since < end else {}

    def intervals(self) -> Iterator[RecordInterval]:
        """Yield the revision's lane intervals over its whole horizon, lane by lane. Idle time is left out."""
        for plan in self.plan.corridors:
            span = Span.whole(self.revision, plan)
            for lane in lanes_of([span]):
                yield from (each for each in planned_intervals(span, lane) if each.state is not State.IDLE)


@dataclass(frozen=True)
class Output:
    """The bytes of an exported file, and warnings about anything that the receiving system may reject."""

    data: bytes
    warnings: tuple[str, ...] = ()

    @classmethod
    def of_json(cls, document: object, *warnings: str) -> Self:
        return cls(json_text(document).encode(), warnings)
