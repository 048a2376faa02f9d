"""Wires the Demand page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.common.panel import Lazy
from console.views.common.widgets import column, holder, row, scrolled, tabs
from console.views.demand.day import DayPanel
from console.views.demand.past_days import PastDaysView
from console.views.demand.rules_panel import RulesPanel
from console.window.commands import Commands


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings, notices = app_state.readings, app_state.notices
    rules = RulesPanel(
        readings.scenario,
        readings.setup,
        readings.outcome,
        notices,
        commands.import_demand,
    )
    app_state.editor.refused.connect(rules.redraw)
    day = DayPanel(readings.setup, readings.horizon, readings.outcome, app_state.theme, notices)
    for panel in (rules, day):
        panel.edited.connect(app_state.editor.perform)
    side = holder(column(scrolled(rules)), "card")
    side.setFixedWidth(19 * side.fontMetrics().height())
    pages = {"This day": day, "Past days and backtest": Lazy(lambda: _past_days(app_state))}
    return holder(row(side, (tabs("Demand pages", pages), 1), margin=6))


def _past_days(app_state: ConsoleState) -> QWidget:
    readings = app_state.readings
    view = PastDaysView(
        readings.scenario,
        readings.setup,
        readings.outcome,
        app_state.theme,
        app_state.notices,
        app_state.jobs,
    )
    view.edited.connect(app_state.editor.perform)
    return view
