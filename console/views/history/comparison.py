"""The History page's comparison of two revisions, or of a revision and the draft."""

from PySide6.QtCore import Signal

from console.drawing.scene import Scene
from console.state.notices import Notices
from console.state.observable import Observable
from console.state.storage.history import THE_DRAFT, RevisionRow
from console.views.common.card import Card
from console.views.common.fields import Choice
from console.views.common.lanes_view import LanesView
from console.views.common.panel import Panel
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import Line, column, holder, labelled, row, text_pane
from engine.core.changes import same_grid
from engine.core.differences import plan_differences
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan, Plan

_NO_DRAFT = "The draft has no complete plan, or a revision is on show in its place."


class ComparisonPanel(Panel):
    """Draws the selected corridor's lanes in two plans, and lists in words how the plans differ in any corridor."""

    chosen = Signal(int, int)

    def __init__(
        self,
        revisions: Observable[tuple[RevisionRow, ...]],
        compared: Observable[tuple[int, int]],
        plans: Observable[dict[int, Plan]],
        draft: Observable[Plan | None],
        corridor_id: Observable[str],
        horizon: Horizon,
        notices: Notices,
    ) -> None:
        super().__init__()
        self._sides = (Choice("Compare"), Choice("with"))
        self._axes = [TimeAxis(self, horizon) for _ in self._sides]
        self._titles = [Line("muted") for _ in self._sides]
        self._lanes = [
            LanesView(f"Lanes of the {side} plan", axis)
            for side, axis in zip(("first", "second"), self._axes, strict=True)
        ]
        self._words = text_pane("Differences in words")
        pictures = column(spacing=4)
        for side, title, axis, lanes in zip(self._sides, self._titles, self._axes, self._lanes, strict=True):
            pictures.addLayout(column(title, Ruler(axis), (lanes, 1), spacing=0), 1)
            side.setMinimumContentsLength(12)
            side.committed.connect(lambda: self.chosen.emit(*(each.chosen for each in self._sides)))
        self._words.setFixedHeight(6 * self.fontMetrics().lineSpacing())
        choices = row(*map(labelled, self._sides), None)
        self.setLayout(
            column(Card("Differences, highlighted", holder(pictures), notices, choices, self._words))
        )
        self.follow(self._offer, revisions, compared)
        self.follow(self._compare, compared, plans, draft, corridor_id)

    def _offer(self, revisions: tuple[RevisionRow, ...], compared: tuple[int, int]) -> None:
        numbers = (*(each.listing.number for each in revisions), THE_DRAFT)
        options = [(_name(number), number) for number in numbers]
        for side, number in zip(self._sides, compared, strict=True):
            side.offer(options)
            side.show_value(number)

    def _compare(
        self, compared: tuple[int, int], plans: dict[int, Plan], draft: Plan | None, corridor_id: str
    ) -> None:
        first, second = both = [draft if number == THE_DRAFT else plans.get(number) for number in compared]
        pair = [(plan.find(corridor_id) or plan.corridors[0]) if plan else None for plan in both]
        for index, number in enumerate(compared):
            self._show_side(index, number, pair[index], pair[1 - index])
        words = "\n".join(plan_differences(first, second)) or "No differences." if first and second else ""
        self._words.setPlainText(words)

    def _show_side(
        self, index: int, number: int, own: CorridorPlan | None, other: CorridorPlan | None
    ) -> None:
        lanes = self._lanes[index]
        lanes.when_empty = _NO_DRAFT if number == THE_DRAFT else "It cannot be read now."
        if own is None:
            lanes.show_scene(None)
            self._titles[index].show_text(_name(number))
            return
        changed = own.schedule.differences(other.schedule) if other and same_grid(own, other) else ()
        lanes.show_scene(Scene.of(own, changed), own)
        self._axes[index].set_horizon(own.problem.horizon)
        self._titles[index].show_text(f"{_name(number)}: {own.corridor.title}, {own.problem.horizon.title()}")


def _name(number: int) -> str:
    return "The draft" if number == THE_DRAFT else f"Revision {number}"
