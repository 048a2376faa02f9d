"""The views after Operate. Each is imported and built when it is first shown, which keeps the launch quick."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.commands import Commands


def demand(app_state: ConsoleState, commands: Commands) -> QWidget:
    from console.views.demand.view import demand_view

    return demand_view(app_state, commands)


def compare(app_state: ConsoleState, commands: Commands) -> QWidget:
    from console.views.studies.compare import compare_view

    return compare_view(app_state)


def sizing(app_state: ConsoleState, commands: Commands) -> QWidget:
    from console.views.studies.sizing import SizingView

    return SizingView(app_state)


def corridors(app_state: ConsoleState, commands: Commands) -> QWidget:
    from console.views.corridors import CorridorsView

    view = CorridorsView(app_state)
    view.opened.connect(commands.wants_operate)
    return view


def history(app_state: ConsoleState, commands: Commands) -> QWidget:
    from console.views.history import HistoryView

    return HistoryView(app_state)


LATER_PAGES = {
    "Demand": demand,
    "Compare": compare,
    "Sizing": sizing,
    "Corridors": corridors,
    "History": history,
}
