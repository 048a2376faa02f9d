"""The views after Operate. Each is imported and built when it is first shown, which keeps the launch quick."""

from PySide6.QtWidgets import QWidget

from console.state.desk import Desk
from console.views.commands import Commands


def demand(desk: Desk, commands: Commands) -> QWidget:
    from console.views.demand.view import demand_view

    return demand_view(desk, commands)


def compare(desk: Desk, commands: Commands) -> QWidget:
    from console.views.studies.compare import compare_view

    return compare_view(desk)


def sizing(desk: Desk, commands: Commands) -> QWidget:
    from console.views.studies.sizing import SizingView

    return SizingView(desk)


def corridors(desk: Desk, commands: Commands) -> QWidget:
    from console.views.corridors import CorridorsView

    view = CorridorsView(desk)
    view.opened.connect(commands.wants_operate)
    return view


def history(desk: Desk, commands: Commands) -> QWidget:
    from console.views.history import HistoryView

    return HistoryView(desk)


LATER_PAGES = {
    "Demand": demand,
    "Compare": compare,
    "Sizing": sizing,
    "Corridors": corridors,
    "History": history,
}
