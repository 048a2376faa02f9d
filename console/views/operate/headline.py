"""The headline figures above the timeline: which are shown, their wording, and their tiles."""

from dataclasses import dataclass
from typing import Self

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable
from console.views.common.panel import Panel
from console.views.common.widgets import Line, column, row, set_role, tip
from engine.core.plan import CorridorPlan
from engine.operations.outlook.rejections import SO_FAR, TO_EXPECT, Outlook, range_text, signed
from engine.operations.record.lanes import holds_by_lane
from engine.operations.situation import Clock

MOST_FIGURES = 6
DIFFERENCE = "The draft's difference"
_HINTS = {
    SO_FAR: "Flights that found no room in the slots that are over. A slot with no count is estimated.",
    TO_EXPECT: (
        "Flights that will find no room in the rest of the day, allowing for a forecast that is wrong. "
        "Eight days in ten fall in the likely range. This is the red in the plots."
    ),
    DIFFERENCE: "How the rejections to expect would change if the draft were approved now.",
    "Flights served": "Flights that find room in the corridor.",
    "Unused capacity": "Places that no flight takes, counted in flights. The paper calls this waste.",
    "Utilization": "The mean share of capacity in use, over the slots with an open lane.",
    "Lane changes": "The times in the day that a lane stops entries and flushes: the paper's deactivations.",
}
_NARROW, _WIDE = 7, 13


@dataclass(frozen=True)
class Figure:
    """The texts of one tile in the row of headline figures. `text` is the number, and `hint` the tooltip."""

    name: str
    text: str
    hint: str
    aside: str = ""  # beside the number
    remark: str = ""  # after the name
    alarming: bool = False
    width: int = 10  # its share of the row


class _Tile(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._caption, self._number, self._aside = (
            Line(role, ground="panel") for role in ("muted", "figure", "muted")
        )
        self._figure: Figure | None = None
        self.setLayout(column(self._caption, row(self._number, (self._aside, 1), spacing=7), spacing=0))
        self.setContentsMargins(10, 5, 2, 4)
        for part in (self._caption, self._number):
            part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def show_figure(self, figure: Figure) -> None:
        old, self._figure = self._figure, figure
        if figure == old:
            return
        if old is None or (figure.name, figure.hint) != (old.name, old.hint):
            self.setToolTip(tip(figure.hint))
            self._number.setAccessibleName(figure.name)
            self._aside.setAccessibleName(f"Beside {figure.name}")
        self._caption.show_text(figure.name + figure.remark)
        self._number.show_text(figure.text)
        set_role(self._number, "alarming figure" if figure.alarming else "figure")
        self._number.fit_text()
        self._aside.show_text(figure.aside)


class Headline(Panel):
    """The row of tiles above the timeline, with one headline figure on each."""

    def __init__(self, figures: Observable[tuple[Figure, ...]]) -> None:
        super().__init__()
        self._tiles = [_Tile() for _ in range(MOST_FIGURES)]
        self._row, self._widths = row(*self._tiles, spacing=5), list[int]()
        self.setLayout(self._row)
        self.follow(self._show, figures)

    def _show(self, figures: tuple[Figure, ...]) -> None:
        if (widths := [figure.width for figure in figures]) != self._widths:
            self._widths = widths
            for place, tile in enumerate(self._tiles):
                tile.setVisible(place < len(widths))
            for place, width in enumerate(widths):
                self._row.setStretch(place, width)
        for tile, figure in zip(self._tiles, figures, strict=False):
            tile.show_figure(figure)


@dataclass(frozen=True)
class Price:
    """The cost of a plan's overrides or service rules: extra rejected flights, unused capacity and lane changes."""

    rejections: int
    unused: int
    lane_changes: int

    @classmethod
    def between(cls, outlook: Outlook, with_them: CorridorPlan, without: CorridorPlan) -> Self:
        new, old = (
            outlook.draft if each is outlook.plan else outlook.of_plan(each) for each in (with_them, without)
        )
        return cls(
            round(new.to_expect) - round(old.to_expect),
            round(new.unused) - round(old.unused),
            with_them.metrics.deactivations - without.metrics.deactivations,
        )

    def __str__(self) -> str:
        return (
            f"{signed(self.rejections)} rejections to expect, {signed(self.unused)} unused capacity, "
            f"{signed(self.lane_changes)} lane changes."
        )


def figures_of(
    outlook: Outlook | None, clock: Clock, price: Price | None, is_stale: bool, visited: int | None
) -> tuple[Figure, ...]:
    """Return the headline figures above a corridor's timeline, such as the number of rejected flights to expect.

    `clock` (live, replay or none) decides which figures appear. `is_stale` means that the draft has no up-to-date
    plan. `visited` is the number of the revision being viewed, or None for the draft.
    """
    if outlook is None:
        return (_figure(TO_EXPECT, "–"),)
    if clock is Clock.REPLAY:
        return _so_far(outlook), _to_expect(outlook, is_stale), *_replayed(outlook)
    ahead = (
        _to_expect(outlook, is_stale),
        *([_difference(outlook, is_stale, visited)] if outlook.in_force else []),
    )
    if clock is Clock.LIVE or outlook.now > outlook.first:
        return _so_far(outlook), *ahead
    return *ahead, *_planned(outlook, price)


def _figure(
    name: str, text: str, aside: str = "", remark: str = "", *, red: bool = False, width: int = 10
) -> Figure:
    return Figure(name, text, _HINTS[name], aside, remark, red, width)


def _so_far(outlook: Outlook) -> Figure:
    flights, horizon = outlook.headline.so_far, outlook.plan.problem.horizon
    hours = f", {horizon.span(outlook.first, outlook.now)}" if outlook.now > outlook.first else ""
    if outlook.is_estimate:
        return _figure(SO_FAR, f"{flights:,.0f}", "estimated: counts are missing", hours, width=_WIDE)
    return _figure(SO_FAR, f"{flights:,.0f}", remark=hours, red=round(flights) > 0, width=_WIDE)


def _to_expect(outlook: Outlook, is_stale: bool) -> Figure:
    rejections, start = outlook.headline, outlook.headline.ahead.start
    if outlook.in_force and outlook.record:
        horizon = outlook.plan.problem.horizon
        is_held = holds_by_lane(outlook.record, outlook.plan.corridor, horizon.start, horizon.end)
        remark = ", if the hold stays" if is_held else ", as in force"
    elif is_stale:
        remark = " (out of date)"
    else:
        remark = f" from {outlook.plan.problem.horizon.label(start)}" if start else ""
    return _figure(
        TO_EXPECT,
        f"{rejections.to_expect:,.0f}",
        f"likely {range_text(rejections.likely)}",
        remark,
        width=_WIDE,
    )


def _difference(outlook: Outlook, is_stale: bool, visited: int | None) -> Figure:
    if visited:
        name, hint = (
            f"Revision {visited}'s difference",
            "How the rejections to expect would change under its lanes.",
        )
        return Figure(name, signed(outlook.difference), hint, width=_WIDE)
    if is_stale:
        return _figure(DIFFERENCE, "–", "it has no plan", width=_WIDE)
    aside = f"{outlook.draft.to_expect:,.0f} to expect if approved" if outlook.difference else ""
    return _figure(DIFFERENCE, signed(outlook.difference), aside, width=_WIDE)


def _replayed(outlook: Outlook) -> tuple[Figure, ...]:
    flown, over = outlook.draft, slice(outlook.now)
    served = float(flown.spread.expected[:, over].sum()) - flown.so_far
    unused = max(0.0, float(flown.capacity[:, over].sum()) - served)
    return _figure("Flights served", f"{served:,.0f}", "so far"), _figure(
        "Unused capacity", f"{unused:,.0f}", "so far"
    )


def _planned(outlook: Outlook, price: Price | None) -> tuple[Figure, ...]:
    draft = outlook.draft
    unused, changes = (
        (f"{signed(each)} by overrides" for each in (price.unused, price.lane_changes)) if price else ("", "")
    )
    return (
        _figure("Flights served", f"{draft.served:,.0f}", width=_NARROW),
        _figure("Unused capacity", f"{draft.unused:,.0f}", unused),
        _figure("Utilization", f"{draft.utilization:.0%}", width=_NARROW),
        _figure("Lane changes", f"{outlook.plan.metrics.deactivations}", changes),
    )
