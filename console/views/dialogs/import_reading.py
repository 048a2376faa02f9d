"""Shows what an import would bring: the file's rows, the day's curves, and what was assumed on the way."""

from PySide6.QtWidgets import QWidget

from console.views.common.capacity_plot import CapacityPlot, Curves
from console.views.common.sheet import SheetView
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import column, holder, label, named, row, tabs, text_pane
from engine.core.horizon import Horizon
from engine.core.sheet import Column, Sheet
from engine.core.states import Direction
from engine.formats.scenario_file import source_toml
from engine.importing.preview import ImportPreview
from engine.tables.table import Table

_ROWS_SHOWN = 100


class ImportReading(QWidget):
    """The import dialog's preview."""

    def __init__(self, ways: list[str], horizon: Horizon, meter: QWidget) -> None:
        super().__init__()
        self._ways, self._axis = ways, TimeAxis(self, horizon)
        self._cells = SheetView("The file's first rows")
        self._summary = named(label(role="heading", wrap=True), "Totals")
        self._plots = [CapacityPlot(f"Imported demand, {ways[each]}", self._axis, each) for each in Direction]
        self._picture = holder(column(*self._plots, Ruler(self._axis), spacing=0), "card")
        self._facts, self._warnings, self._lines = map(text_pane, ("Reading", "Warnings", "Scenario lines"))
        self._notes = tabs("Notes", {"Warnings": self._warnings, "In a scenario file": self._lines})
        notes = row((tabs("Assumptions", {"How it was read": self._facts}), 1), (self._notes, 1))
        self._details = holder(column((self._picture, 3), (notes, 2)))
        self._details.hide()
        self._cells.hide()
        self.setLayout(column((self._cells, 1), row((self._summary, 1), meter), (self._details, 3)))

    def show_table(self, table: Table) -> None:
        rows = [(table.rows[i], *table.row(i)) for i in range(min(len(table), _ROWS_SHOWN))]
        self._cells.show_sheet(Sheet((Column("Row", "d"), *map(Column, table.columns)), rows))
        self._cells.show()

    def show_waiting(self) -> None:
        self._summary.setText("Reading…")

    def show_nothing(self, headline: str) -> None:
        self._summary.setText(headline)
        self._details.hide()

    def show_preview(self, preview: ImportPreview, facts: dict[str, str]) -> None:
        assert preview.forecast is not None
        demand = preview.forecast.demand.array
        totals = [f"{total:,.0f} {way}" for total, way in zip(demand.sum(axis=1), self._ways, strict=True)]
        self._summary.setText(f"Aircraft on {preview.horizon.headline(synthetic=False)}: {', '.join(totals)}")
        self._axis.set_horizon(preview.horizon)
        for plot, way in zip(self._plots, self._ways, strict=True):
            plot.show_curves(Curves(demand), way)
        self._facts.setPlainText("\n".join(f"{name}: {fact}" for name, fact in facts.items()))
        self._warnings.setPlainText("\n".join(preview.warnings) or "None.")
        self._notes.setTabText(0, f"Warnings ({len(preview.warnings)})")
        self._lines.setPlainText(source_toml(*preview.specs))
        self._details.show()
