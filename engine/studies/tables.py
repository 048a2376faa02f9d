"""Another name for part of `engine.studies.sheets`."""

from engine.studies.sheets import demand_sheet, funnel_sheet, vertiports_sheet

__all__ = ["demand_sheet", "funnel_sheet", "vertiports_sheet"]
