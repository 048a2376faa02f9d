"""The next lane changes, with a countdown. While live they are the record's, and a draft's are marked."""

import math
from dataclasses import dataclass

from console.state.notices import Notices
from console.state.watched import Watched
from console.views.common.card import SaveButton
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import column, label, row
from engine.core.changes import lane_changes
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan, Plan
from engine.core.sheet import Column, Sheet
from engine.operations.amendments import amendments
from engine.operations.lanes import Instruction, instructions
from engine.operations.record import Record

_MOST_CHANGES = 24


@dataclass(frozen=True, order=True)
class _Change:
    position: float
    is_draft: bool
    text: str


def _on_the_record(record: Record, draft: Plan | None, horizon: Horizon, now: float) -> list[_Change]:
    several = len(record.corridors()) > 1 or bool(draft and draft.corridors[1:])

    def change(each: Instruction, is_draft: bool, verb: str = "") -> _Change:
        corridor = f"{each.corridor} " if several else ""
        return _Change(horizon.position(each.at), is_draft, f"{verb}{corridor}L{each.lane} {each.action}")

    changes = [change(each, False) for each in instructions(record)]
    if draft and now < horizon.slots:
        for amendment in amendments(record.adding(draft, horizon.utc(now)), record.latest + 1):
            changes += [change(amendment.was, True, "cancel ")] if amendment.was else []
            changes += [change(amendment.now, True)] if amendment.now else []
    return sorted(changes)


def _wait(minutes: int) -> str:
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02}"
    return f"{minutes} min" if minutes else "now"


class NextChanges(Panel):
    """`record` is None unless the shift is live. `draft` is None unless it differs from what is approved."""

    def __init__(
        self,
        plan: Watched[CorridorPlan | None],
        record: Watched[Record | None],
        draft: Watched[Plan | None],
        horizon: Watched[Horizon],
        now: Watched[float | None],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._horizon, self._now, self._changes = horizon, now, list[_Change]()
        self._table = SheetView("Next lane changes", "No more lane changes.", wraps=True)
        self._table.setMinimumHeight(96)
        heading = row(
            label("Next lane changes", "heading"), None, SaveButton("Next lane changes", self._table, notices)
        )
        self.setLayout(column(heading, (self._table, 1), spacing=3))
        self.follow(self._list, plan, record, draft, horizon)
        self.follow(self._count_down, now)

    def _list(
        self, plan: CorridorPlan | None, record: Record | None, draft: Plan | None, horizon: Horizon
    ) -> None:
        if record is not None:
            self._changes = _on_the_record(record, draft, horizon, self._now.value or 0)
        else:
            changes = lane_changes(plan) if plan else []
            self._changes = [_Change(each.slot, False, f"L{each.lane} {each.action}") for each in changes]
        self._count_down(self._now.value)

    def _count_down(self, now: float | None) -> None:
        horizon, now = self._horizon.value, now or 0
        ahead = [each for each in self._changes if each.position >= now][:_MOST_CHANGES]
        rows = [
            (
                horizon.label(each.position),
                "not approved"
                if each.is_draft
                else _wait(math.ceil((each.position - now) * horizon.slot_minutes - 1e-9)),
                each.text,
            )
            for each in ahead
        ]
        drafts = frozenset(row for row, each in enumerate(ahead) if each.is_draft)
        self._table.show_sheet(Sheet(tuple(map(Column, ("At", "Due in", "Change"))), rows), tentative=drafts)
