"""The policies' scores, on the forecast and over its spread, as tables and as bars."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from console.drawing.theme import Theme
from console.state.notices import Notices
from console.views.common.card import Card
from console.views.common.chart import BarChart
from console.views.common.sheet import SheetView
from console.views.common.widgets import column, holder, label, scrolled, tabs
from engine.core.policy import Policy
from engine.operations.outlook.rejections import TO_EXPECT, Outlook
from engine.studies.compare import PolicyResult, policies_sheet, rejections_by_policy
from engine.studies.sheets import SHORTFALL, as_forecast

YOUR_PLAN, _IN_FORCE = "Your plan", "In force"
_BARS: dict[str, tuple[Callable[[PolicyResult], float], str]] = {
    TO_EXPECT: (lambda each: each.rejections.to_expect, ",.0f"),
    f"{SHORTFALL}, as forecast": (lambda each: each.metrics.shortfall, ",.0f"),
    "Unused capacity to expect": (lambda each: each.rejections.unused, ",.0f"),
    "Unused capacity, as forecast": (lambda each: each.metrics.waste, ",.0f"),
    "Lane changes": (lambda each: each.metrics.deactivations, ",.0f"),
    "Utilization, as forecast": (lambda each: each.metrics.utilization, ".0%"),
}
_NOTE = (
    "A real day comes higher, lower, earlier or later than forecast. The first table is the mean over such days, "
    "as in Operate; eight in ten fall in the likely range. The second has the paper's scores, for a whole day "
    "that goes just as forecast: its shortfall is the flights beyond capacity. Unused capacity is in flights."
)
_GAPS = "A service gap is one promised lane that is not open for one slot."
_PAST = "Your plan is bound by what has been flown or held, while the policies plan the whole day afresh."


class PolicyScores(QWidget):
    """Shows each policy's scores in two tables, and as bars."""

    picked = Signal(int)  # a row of either table

    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self._on_forecast, self._over_spread = SheetView("Policies"), SheetView("Policies over the spread")
        for table in (self._on_forecast, self._over_spread):
            table.fit_rows(len(Policy) + 1)
            table.picked.connect(self._pick)
        self._bars, bars = {title: BarChart(title) for title in _BARS}, QGridLayout()
        bars.setContentsMargins(0, 0, 0, 0)
        for place, (title, chart) in enumerate(self._bars.items()):
            bars.addWidget(Card(title, chart, notices), *divmod(place, 2))
        self._note = label(role="muted", wrap=True)
        tables = column(
            Card("To expect over the spread of demand", self._over_spread, notices),
            Card("If the day goes just as forecast", self._on_forecast, notices),
            self._note,
            None,
        )
        self.setLayout(
            column(tabs("Score pages", {"Scores": scrolled(holder(tables)), "Bars": holder(bars)}))
        )

    def show_results(
        self,
        named: list[tuple[str, PolicyResult]],
        outlook: Outlook | None,
        theme: Theme,
        *,
        promised: bool,
        when_empty: str,
    ) -> None:
        self._on_forecast.when_empty = self._over_spread.when_empty = when_empty
        notes = [_NOTE, _GAPS] if promised else [_NOTE]
        if outlook and (outlook.in_force or outlook.plan.problem.now):
            notes.append(_PAST)
        self._note.setText(" ".join(notes))
        # Service gaps take the place of utilization, which the bars still show.
        left_out = ("Flush", "Flights served", "Illegal slots", "Utilization" if promised else "")
        self._on_forecast.show_sheet(as_forecast(policies_sheet(named, promised=promised)).without(*left_out))
        rejections = {name: each.rejections for name, each in named}
        if YOUR_PLAN in rejections and outlook and outlook.in_force:
            rejections[_IN_FORCE] = outlook.in_force
        self._over_spread.show_sheet(rejections_by_policy(rejections))
        self._over_spread.fit_rows(max(len(rejections), len(Policy) + 1))
        for table in (self._on_forecast, self._over_spread):
            table.viewport().update()
        for title, (measure, style) in _BARS.items():
            bars = [
                (name, measure(each), theme.accent if name == YOUR_PLAN else theme.muted)
                for name, each in named
            ]
            self._bars[title].show_bars(bars, style)

    def _pick(self, row: int) -> None:
        for table in (self._on_forecast, self._over_spread):
            table.show_row(row if row < len(table.sheet.rows) else None)
        self.picked.emit(row)
