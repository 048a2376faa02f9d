"""Assembles the Compare view."""

from PySide6.QtWidgets import QTabWidget, QWidget

from console.state.desk import Desk
from console.views.common.view import Lazy
from console.views.common.widgets import column, holder
from console.views.studies.impact import ImpactPanel
from console.views.studies.policies import PoliciesPanel


def compare_view(desk: Desk) -> QWidget:
    pages = QTabWidget(accessibleName="Compare pages")
    pages.addTab(PoliciesPanel(desk), "Policies")
    pages.addTab(Lazy(lambda: ImpactPanel(desk)), "Door to door")
    return holder(column(pages, margin=6))
