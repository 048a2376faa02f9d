"""The Demand page's tab for planning on the counts of past days, and for backtesting that choice."""

from dataclasses import replace
from datetime import date

from PySide6.QtWidgets import QCheckBox

from console.drawing.theme import Theme
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Derived, Observable
from console.state.worker import Worker
from console.views.common.card import Card
from console.views.common.chart import Legend, LineChart, Trace
from console.views.common.fields import Choice, NumberBox
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import button, column, holder, label, labelled, row
from console.views.studies.study import Findings, Study, alone
from engine.core.policy import Policy
from engine.demand.counts.series import dated_counts_of
from engine.demand.history import DayKind, History
from engine.planning.incremental import CorridorOutcome
from engine.scenario.model import CorridorSetup, Scenario
from engine.studies.backtest import BacktestDay, BacktestMethod, backtest, backtest_sheet

_NO_HISTORY = (
    "Planning on past days needs counts for several dated days. Import such a file, "
    "or try File ▸ Examples ▸ Three corridors."
)
_USES = {
    Policy.ROBUST: "The forecast and its spread are learnt from",
    Policy.DYNAMIC: "The plan has the least mean penalty over",
}
_USUAL_DAYS_TESTED = 60


class PastDaysView(Panel):
    """The Demand page's tab that chooses which earlier days' flight counts to forecast from, and runs a backtest."""

    def __init__(
        self,
        scenario: Observable[Scenario],
        setup: Observable[CorridorSetup],
        outcome: Observable[CorridorOutcome | None],
        theme: Observable[Theme],
        notices: Notices,
        jobs: Worker,
    ) -> None:
        super().__init__()
        self._day = Derived(alone, scenario, setup.map(_tested))
        self._study: Study[BacktestDay] = Study(self, "Backtesting", jobs, notices)
        self._learn = QCheckBox("Plan on past days")
        self._count = NumberBox("The last", 1, 366, unit="days")
        self._count.show_value(History.days)
        self._kind = Choice("Of kind", ((kind.replace("-", " "), kind) for kind in DayKind))
        self._kind.setMinimumContentsLength(12)
        self._first, self._last = Choice("Test from"), Choice("Test to")
        for choice in (self._first, self._last):
            choice.setMinimumContentsLength(10)
        self._rolling = QCheckBox("With rolling re-solves (slower)")
        self._note = label(role="muted", wrap=True)
        self._chart, self._key = LineChart("Penalty above hindsight, by day"), Legend()
        self._table = SheetView(
            "Backtest", "A backtest plans each day from earlier days alone, and scores it on the real one."
        )
        self._controls = holder(
            column(
                row(self._learn, labelled(self._count), labelled(self._kind), None, spacing=14),
                row(
                    labelled(self._first),
                    labelled(self._last),
                    self._rolling,
                    button("Run the backtest", self._run, "primary"),
                    None,
                    spacing=14,
                ),
            )
        )
        self._means = Card("Backtest: daily means", self._table, notices)
        chart = Card("Penalty above hindsight, by day", holder(column((self._chart, 1), self._key)), notices)
        self.setLayout(
            column(holder(column(self._controls, self._note, margin=8), "card"), (chart, 1), self._means)
        )
        for signal in (self._learn.clicked, self._count.committed, self._kind.committed):
            signal.connect(self._set_history)
        self.follow(self._show_days, setup.map(_days))
        self.follow(self._show_history, setup, outcome)
        self.follow(lambda _: self._study.clear(), self._day)
        self.follow(self._show_results, self._study.findings, theme)

    def _show_days(self, days: list[date]) -> None:
        self._controls.setEnabled(len(days) > 1)
        for choice, chosen in ((self._first, days[-_USUAL_DAYS_TESTED:][:1]), (self._last, days[-1:])):
            choice.offer((str(day), day) for day in days)
            choice.show_value(chosen[0] if chosen else None)

    def _show_history(self, setup: CorridorSetup, outcome: CorridorOutcome | None) -> None:
        self._learn.setChecked(setup.history is not None)
        if setup.history:
            self._count.show_value(setup.history.days)
            self._kind.show_value(setup.history.kind)
        if outcome and outcome.forecast and (dates := outcome.forecast.dates):
            use = _USES.get(setup.policy, "The plan is made for the mean of")
            self._note.setText(f"{use} {len(dates)} past days, {dates[-1]} to {dates[0]}.")
        else:
            self._note.setText(
                "The plan is made for one day's demand." if len(_days(setup)) > 1 else _NO_HISTORY
            )

    def _history(self) -> History:
        return History(int(self._count.value()), self._kind.chosen)

    def _set_history(self) -> None:
        history = self._history() if self._learn.isChecked() else None
        what = f"Plan on the last {history.days} days ({history.kind})" if history else "Plan on one day"
        self.edited.emit(Edit.of_setup(what, history=history))

    def _run(self) -> None:
        day, rolling = self._day.value, self._rolling.isChecked()
        inputs = (day, replace(day.setups[0], history=self._history()), self._first.chosen, self._last.chosen)
        self._study.run(lambda progress: backtest(*inputs, rolling=rolling, progress=progress))

    def _show_results(self, findings: Findings[BacktestDay], theme: Theme) -> None:
        results = findings.results
        colours = {
            method: theme.series[(list(BacktestMethod).index(method) - 1) % len(theme.series)]
            for method in (results[0].scores if results else ())
            if method is not BacktestMethod.HINDSIGHT
        }
        floor = [day.scores[BacktestMethod.HINDSIGHT].objective for day in results]
        traces = (
            Trace(
                colour,
                range(len(results)),
                [day.scores[method].objective - best for day, best in zip(results, floor, strict=True)],
            )
            for method, colour in colours.items()
        )
        self._chart.show_traces(traces, "", "penalty")
        self._chart.mark_x(list(enumerate(str(day.day) for day in results))[:: 1 + len(results) // 7])
        self._key.show_keys(("●", colour, method) for method, colour in colours.items())
        self._table.fit_rows(len(results[0].scores) if results else 2)
        promised = bool(self._day.value.setups[0].corridor.service)
        self._table.show_sheet(backtest_sheet(results, promised=promised))
        self._means.title.show_text(
            findings.qualify(f"Backtest: means over {len(results)} days" if results else "Backtest")
        )


def _days(setup: CorridorSetup) -> list[date]:
    return setup.source.days if dated_counts_of(setup.source) else []


def _tested(setup: CorridorSetup) -> CorridorSetup:
    """Strip a corridor's setup to the parts that affect a backtest, so that unrelated edits do not clear the results."""
    return CorridorSetup(replace(setup.corridor, overrides=()), setup.source, uncertainty=setup.uncertainty)
