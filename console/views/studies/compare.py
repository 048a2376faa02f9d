"""Assembles the Compare view."""

from PySide6.QtWidgets import QWidget

from console.state.desk import Desk
from console.views.common.view import Lazy
from console.views.common.widgets import column, holder, tabs
from console.views.studies.impact import ImpactPanel
from console.views.studies.policies import PoliciesPanel


def compare_view(desk: Desk) -> QWidget:
    pages = tabs(
        "Compare pages", {"Policies": PoliciesPanel(desk), "Door to door": Lazy(lambda: ImpactPanel(desk))}
    )
    return holder(column(pages, margin=6))
