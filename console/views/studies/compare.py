"""Assembles the Compare view."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.common.panel import Lazy
from console.views.common.widgets import column, holder, tabs
from console.views.studies.impact import ImpactPanel
from console.views.studies.policies import PoliciesPanel


def compare_view(app_state: ConsoleState) -> QWidget:
    pages = tabs(
        "Compare pages",
        {"Policies": PoliciesPanel(app_state), "Door to door": Lazy(lambda: ImpactPanel(app_state))},
    )
    return holder(column(pages, margin=6))
