"""Assembles the Demand view."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.common.panel import Lazy
from console.views.common.widgets import column, holder, row, scrolled, tabs
from console.views.demand.day import DayPanel
from console.views.demand.past_days import PastDaysPanel
from console.views.demand.rules_panel import RulesPanel


def demand_view(app_state: ConsoleState, commands: Commands) -> QWidget:
    rules = holder(column(scrolled(RulesPanel(app_state, commands))), "card")
    rules.setFixedWidth(19 * rules.fontMetrics().height())
    pages = tabs(
        "Demand pages",
        {"This day": DayPanel(app_state), "Past days and backtest": Lazy(lambda: PastDaysPanel(app_state))},
    )
    return holder(row(rules, (pages, 1), margin=6))
