"""Results as tables, for the command line, the window and CSV alike. Each study's are in a module of its name."""

from engine.studies.tables.demand import demand_sheet, funnel_sheet, vertiports_sheet
from engine.studies.tables.plans import lanes_sheet, overrides_sheet
from engine.studies.tables.scores import metrics_sheet

__all__ = [
    "demand_sheet",
    "funnel_sheet",
    "lanes_sheet",
    "metrics_sheet",
    "overrides_sheet",
    "vertiports_sheet",
]
