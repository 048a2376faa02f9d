"""Previews a demand file, and plots what the chosen columns give, before anything changes."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from console.state.worker import Worker
from console.views.common.capacity_plot import CapacityPlot, Curves
from console.views.common.dialog import Dialog
from console.views.common.fields import Choice
from console.views.common.job_meter import JobMeter
from console.views.common.sheet import SheetView
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import column, form, holder, label, refill, row, scrolled, tabs, text_pane
from console.views.dialogs.import_form import ImportForm
from engine import InputError
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.sheet import Column, Sheet
from engine.core.states import DIRECTIONS
from engine.demand.source_kinds import SOURCE_KINDS, Destination, Source, kind_of_table
from engine.formats.scenario_file import source_toml
from engine.importing.preview import ImportPreview, preview_import
from engine.tables.reader import read_table
from engine.tables.table import Table

_JOB = "import"
_PREVIEW_ROWS = 100


class ImportDialog(Dialog):
    imported = Signal(object)  # an ImportPreview that has a forecast

    def __init__(
        self,
        parent: QWidget,
        jobs: Worker,
        paths: Sequence[Path],
        corridor: Corridor,
        horizon: Horizon,
        present: Source | None = None,
        *,
        may_move: bool = False,
        as_actual: bool = False,
    ) -> None:
        super().__init__(
            parent, f"Import {paths[0].name}", "Replay this day" if as_actual else "Plan on this demand"
        )
        self._jobs, self._path, self._corridor, self._horizon = jobs, paths[0].absolute(), corridor, horizon
        self._present, self._can_move = present, may_move
        self._ways = [corridor.describe(way) for way in DIRECTIONS]
        self._table: Table | None = None
        self._form: ImportForm | None = None
        self._previewed: ImportPreview | None = None
        self._kind, self._sheet = (
            Choice("The rows are", [(kind.rows_are, kind) for kind in SOURCE_KINDS]),
            Choice("Sheet"),
        )
        self._heading, self._choices = form(self._kind, self._sheet), holder(column())
        self._heading.setRowVisible(self._sheet, False)
        self._move = QCheckBox("Move the plan to the file's day")
        self._move.setChecked(self._can_move)
        self._move.hide()
        self._cells = SheetView("The file's first rows")
        self._summary = label(role="heading", wrap=True)
        self._progress = JobMeter(jobs)
        self._axis = axis = TimeAxis(self, self._horizon)
        self._plots = [
            CapacityPlot(f"Imported demand, {way}", axis, (i,)) for i, way in enumerate(DIRECTIONS)
        ]
        self._picture = holder(column(*self._plots, Ruler(axis), spacing=0), "card")
        self._picture.hide()
        self._warnings, self._lines = (text_pane(name) for name in ("Warnings", "Scenario lines"))
        self._notes = tabs("Notes", {"Warnings": self._warnings, "In a scenario file": self._lines})
        left = scrolled(holder(column(self._heading, self._move, self._choices, None, margin=2)))
        left.setFixedWidth(22 * self.fontMetrics().height())
        right = column(
            (self._cells, 4), row((self._summary, 1), self._progress), (self._picture, 6), (self._notes, 3)
        )
        self.resize(1060, 640)
        self.present(row(left, (right, 1), spacing=12))
        self._kind.committed.connect(self._propose)
        self._sheet.committed.connect(self._read)
        self._move.clicked.connect(self._try)
        self.finished.connect(self._stop)
        self._read()

    def carry_out(self) -> None:
        self.imported.emit(self._previewed)

    def _wait(self) -> None:
        self._previewed = None
        self.confirm.setEnabled(False)
        self._summary.setText("Reading…")
        self.complain("")

    def _read(self) -> None:
        path, sheet = self._path, self._sheet.chosen
        self._wait()
        self._jobs.start(
            _JOB,
            "Reading",
            lambda watch: read_table(path, sheet=sheet, progress=watch),
            self._preview,
            self._refuse,
        )

    def _preview(self, table: Table) -> None:
        self._table = table
        self._sheet.offer([("the longest", None), *((name, name) for name in table.sheets)])
        self._heading.setRowVisible(self._sheet, len(table.sheets) > 1)
        cells = table.cells.slice(0, _PREVIEW_ROWS).to_pylist()
        rows = [(number, *each.values()) for number, each in zip(table.rows, cells, strict=False)]
        self._cells.show_sheet(Sheet((Column("Row", "d"), *map(Column, table.columns)), rows))
        self._kind.show_value(kind_of_table(table))
        self._propose()

    def _propose(self) -> None:
        if self._table is None:
            return
        try:
            proposed = self._kind.chosen.propose(
                self._table,
                str(self._path),
                Destination(self._corridor.ends, self._horizon, present=self._present),
            )
        except InputError as error:
            self._wait()
            self._refuse(f"{self._path.name}: {error}")
            return
        proposed = proposed.model_copy(update={"sheet": self._sheet.chosen})
        self._form = ImportForm(
            self._table, proposed, self._ways, bool(self._present and self._present.trip_source)
        )
        self._form.changed.connect(self._try)
        refill(self._choices, [self._form])
        self._try()

    def _try(self) -> None:
        if self._table and self._form:
            inputs = (
                self._table,
                self._form.spec(),
                self._corridor,
                self._present,
                self._horizon,
                self._move.isChecked(),
            )
            self._wait()
            self._jobs.start(
                _JOB, "Reading", lambda watch: preview_import(*inputs, watch), self._show, self._refuse
            )

    def _show(self, preview: ImportPreview) -> None:
        assert self._form is not None
        self._form.offer_days(preview.days, preview.spec.day)
        self._move.setVisible(self._can_move and bool(preview.days))
        if preview.forecast is None:
            self._refuse(preview.error)
            return
        self._previewed, demand = preview, preview.forecast.demand.array
        totals = ", ".join(
            f"{total:,.0f} {way}" for total, way in zip(demand.sum(axis=1), self._ways, strict=True)
        )
        self._summary.setText(f"Aircraft on {preview.horizon.headline(synthetic=False)}: {totals}")
        self._axis.set_horizon(preview.horizon)
        for plot, way in zip(self._plots, self._ways, strict=True):
            plot.show_curves(Curves(demand), way)
        self._picture.show()
        self._warnings.setPlainText("\n".join(preview.warnings) or "None.")
        self._notes.setTabText(0, f"Warnings ({len(preview.warnings)})")
        self._lines.setPlainText(source_toml(preview.spec))
        self.confirm.setEnabled(True)

    def _refuse(self, cause: str) -> None:
        self._summary.setText("Nothing can be imported like this.")
        self._picture.hide()
        self._warnings.clear()
        self._lines.clear()
        self.complain(cause)

    def _stop(self) -> None:
        self._jobs.drop(_JOB)
