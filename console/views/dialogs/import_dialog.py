"""The dialog that imports files of demand, and previews the result before anything changes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from console.state.worker import Worker
from console.views.common.capacity_plot import CapacityPlot, Curves
from console.views.common.dialog import Dialog
from console.views.common.fields import Choice, NumberBox
from console.views.common.files import ask_open, dragged_files
from console.views.common.job_meter import JobMeter
from console.views.common.sheet import SheetView
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.widgets import (
    button,
    column,
    holder,
    label,
    labelled,
    named,
    row,
    scrolled,
    tabs,
    text_pane,
)
from console.views.dialogs.import_form import FORMS, ImportForm, aligned_form
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.problem import MAX_DELAY_MINUTES
from engine.core.sheet import Column, Sheet
from engine.core.states import Direction
from engine.demand.source_kinds import SOURCE_KINDS, Destination, Source
from engine.demand.trips.source import trips_of
from engine.formats.scenario_file import source_toml
from engine.importing.preview import (
    ImportOptions,
    ImportPreview,
    OpenedTable,
    TableChoice,
    open_tables,
    preview_import,
)
from engine.tables.table import Table

_USUAL_DELAY_MINUTES = 15
_QUESTION = "Is this a timetable?"
_EFFECT = (
    "Many flights miss their filed slot. The corridor will use the robust policy, which allows for that."
)
_ROWS_SHOWN = 100
_JOB = "import"
_OWN_DAY = ("the plan's own", None)


class TimetableQuestion(QWidget):
    """Asks whether the imported flights are a timetable and, if so, how late they leave on average.

    `delay_minutes` is the corridor's present mean delay, or 0 if its demand is not a timetable.
    """

    def __init__(self, delay_minutes: float) -> None:
        super().__init__()
        self._answer = Choice(
            _QUESTION, [("No, flights fly at these times", False), ("Yes, these are filed times", True)]
        )
        self._answer.setMinimumContentsLength(24)
        self._answer.show_value(delay_minutes > 0)
        self._delay = NumberBox("Mean delay", 1, MAX_DELAY_MINUTES, unit="min", decimals=1)
        self._delay.show_value(delay_minutes or _USUAL_DELAY_MINUTES)
        self._details = holder(
            row(labelled(self._delay), (label(_EFFECT, "muted", wrap=True), 1), spacing=12)
        )
        self.setLayout(row(label(_QUESTION, "caution"), self._answer, (self._details, 100), None, spacing=12))
        self._answer.committed.connect(self._follow_answer)
        self._follow_answer()

    @property
    def fields(self) -> list[QWidget]:
        return [self._answer, self._delay]

    @property
    def delay_minutes(self) -> float:
        """The mean delay that was entered, or 0 if the operator says that the flights are not a timetable."""
        return self._delay.value() if self._answer.chosen else 0

    def _follow_answer(self) -> None:
        self._details.setVisible(self._answer.chosen)


class ImportReading(QWidget):
    """The import dialog's preview: the file's first rows, the demand that they give, and any assumptions and warnings."""

    def __init__(self, direction_names: list[str], horizon: Horizon, meter: QWidget) -> None:
        super().__init__()
        self._direction_names, self._axis = direction_names, TimeAxis(self, horizon)
        self._cells = SheetView("The file's first rows")
        self._summary = named(label(role="heading", wrap=True), "Totals")
        self._plots = [
            CapacityPlot(f"Imported demand, {direction_names[each]}", self._axis, each) for each in Direction
        ]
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
        totals = [
            f"{total:,.0f} {name}"
            for total, name in zip(demand.sum(axis=1), self._direction_names, strict=True)
        ]
        self._summary.setText(f"Aircraft on {preview.horizon.headline(synthetic=False)}: {', '.join(totals)}")
        self._axis.set_horizon(preview.horizon)
        for plot, name in zip(self._plots, self._direction_names, strict=True):
            plot.show_curves(Curves(demand), name)
        self._facts.setPlainText("\n".join(f"{name}: {fact}" for name, fact in facts.items()))
        self._warnings.setPlainText("\n".join(preview.warnings) or "None.")
        self._notes.setTabText(0, f"Warnings ({len(preview.warnings)})")
        self._lines.setPlainText(source_toml(*preview.specs))
        self._details.show()


class ImportDialog(Dialog):
    """Imports demand from one or more files, which are added together. `present` is the corridor's current demand."""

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
        delay_minutes: float = 0,
    ) -> None:
        verb = "Replay this day" if as_actual else "Plan on this demand"
        super().__init__(parent, f"Import {', '.join(path.name for path in paths[:3])}", verb)
        self._jobs, self._corridor, self._may_move, self._as_actual = jobs, corridor, may_move, as_actual
        self._destination = Destination(corridor.ends, horizon, present=present)
        self._direction_names = [corridor.describe(each.state) for each in Direction]
        self._forms: list[ImportForm] = []
        self._preview: ImportPreview | None = None
        self._file, self._sheet, self._day = Choice("File"), Choice("Sheet"), Choice("Day", [_OWN_DAY])
        self._kind = Choice("The rows are", [(kind.rows_are, kind) for kind in SOURCE_KINDS])
        self._remove = button("Remove this file", self._remove_file)
        self._move, self._complete = (
            QCheckBox("Move the plan to the file's day"),
            QCheckBox("Keep the other direction's demand"),
        )
        self._move.setChecked(may_move)
        self._complete.setChecked(not as_actual)
        self._question = named(label(role="caution", wrap=True), "Question")
        self._timetable, self._was_timetable = TimetableQuestion(delay_minutes), delay_minutes > 0
        self._reading = ImportReading(self._direction_names, horizon, JobMeter(jobs))
        self._heading, self._stack = aligned_form(self._file, self._sheet, self._kind, self._day), column()
        files = row(button("Add a file…", self._ask_for_file), self._remove)
        choices = column(files, self._heading, self._move, self._complete, self._stack, None, margin=2)
        left = scrolled(holder(choices))
        left.setFixedWidth(23 * self.fontMetrics().height())
        self.resize(1120, 660)
        self.setAcceptDrops(True)
        self.present(row(left, (self._reading, 1), spacing=12), self._question, self._timetable)
        for widget in (self._move, self._complete, self._question, self._timetable):
            widget.hide()
        self._file.committed.connect(self._show_file)
        self._sheet.committed.connect(self._reopen)
        self._kind.committed.connect(self._reopen)
        for signal in (self._day.committed, self._move.clicked, self._complete.clicked):
            signal.connect(self._try)
        self.finished.connect(lambda: jobs.drop(_JOB))
        self._show_file()
        self._add(paths)

    def carry_out(self) -> None:
        if self._preview:
            delay = 0 if self._timetable.isHidden() else self._timetable.delay_minutes
            self.imported.emit(replace(self._preview, delay_minutes=delay))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dragged_files(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self._add(dragged_files(event))

    def _ask_for_file(self) -> None:
        if path := ask_open(self, "Another file of demand"):
            self._add([path])

    def _add(self, paths: Sequence[Path]) -> None:
        """Open the given files, skipping any that is already in the import so that it is not counted twice."""
        known = {each.opened.choice.path for each in self._forms}
        if new := [path for path in dict.fromkeys(path.absolute() for path in paths) if path not in known]:
            self._open([TableChoice(path) for path in new], None)

    def _reopen(self) -> None:
        shown = self._file.chosen
        opened = shown.opened
        sheet = self._sheet.chosen if opened.table.sheets else opened.choice.sheet
        kind = self._kind.chosen if sheet == opened.choice.sheet else None
        self._open([replace(opened.choice, sheet=sheet, kind=kind)], shown)

    def _open(self, choices: list[TableChoice], replaced: ImportForm | None) -> None:
        destination = replace(
            self._destination, from_several=any(each is not replaced for each in self._forms)
        )
        self._wait()
        self._jobs.start(
            _JOB,
            "Reading",
            lambda progress: open_tables(choices, destination, progress),
            lambda opened: self._take(opened, replaced),
            self._refuse_file,
        )

    def _take(self, opened: list[OpenedTable], replaced: ImportForm | None) -> None:
        present = self._destination.present
        forms = [
            FORMS[each.kind.key](each, self._direction_names, bool(trips_of(present))) for each in opened
        ]
        for each in forms:
            each.changed.connect(self._try)
            self._stack.addWidget(each)
        self._forms += forms
        # Widgets that are made late would otherwise come after the dialog's buttons.
        fields = [field for each in self._forms for field in each.fields]
        for first, second in pairwise([self._complete, *fields, *self._timetable.fields]):
            self.setTabOrder(first, second)
        self._list_files(forms[0], replaced)

    def _remove_file(self) -> None:
        self._list_files(None, self._file.chosen)

    def _list_files(self, shown: ImportForm | None, removed: ImportForm | None) -> None:
        if removed:
            self._forms.remove(removed)
            removed.hide()
            removed.deleteLater()
        self._file.offer((each.opened.table.name, each) for each in self._forms)
        self._file.show_value(shown)
        self._day.show_value(None)
        self._show_file()
        self._try()

    def _show_file(self) -> None:
        shown = self._file.chosen
        table = shown.opened.table if shown else None
        for each in self._forms:
            each.setVisible(each is shown)
        self._remove.setVisible(len(self._forms) > 1)
        self._heading.setRowVisible(self._file, len(self._forms) > 1)
        self._heading.setRowVisible(self._sheet, table is not None and len(table.sheets) > 1)
        self._heading.setRowVisible(self._kind, table is not None)
        self._heading.setRowVisible(self._day, table is not None)
        if table is not None:
            self._sheet.offer([("the longest on show", None), *((name, name) for name in table.sheets)])
            self._sheet.show_value(shown.opened.choice.sheet)
            self._kind.show_value(shown.opened.kind)
            self._reading.show_table(table)
        if self._preview and len(self._preview.facts) == len(self._forms):
            self._show_reading(self._preview)

    def _wait(self) -> None:
        self._preview = None
        self.confirm.setEnabled(False)
        self._reading.show_waiting()
        self.complain("")

    def _try(self) -> None:
        files = [(each.opened.table, each.spec()) for each in self._forms]
        options = ImportOptions(self._day.chosen, self._move.isChecked(), self._complete.isChecked())
        inputs = (files, self._corridor, self._destination.present, self._destination.horizon, options)
        questions = [each.question for each in self._forms if each.question]
        self._question.setText(" ".join(questions))
        self._question.setVisible(bool(questions))
        self._wait()
        self._jobs.start(
            _JOB, "Reading", lambda progress: preview_import(*inputs, progress), self._show, self._refuse
        )

    def _show(self, preview: ImportPreview) -> None:
        self._day.offer([_OWN_DAY, *((f"{day} {day:%a}", day) for day in preview.days)])
        self._day.show_value(preview.day)
        self._move.setVisible(self._may_move and bool(preview.days))
        self._complete.setVisible(preview.can_complete and not self._as_actual)
        self._timetable.setVisible((preview.lists_flights or self._was_timetable) and not self._as_actual)
        if preview.forecast is None:
            self._refuse(preview.error)
        else:
            self._preview = preview
            self._show_reading(preview)
            self.confirm.setEnabled(True)

    def _show_reading(self, preview: ImportPreview) -> None:
        shown = self._file.chosen
        facts = preview.facts[self._forms.index(shown)]
        self._reading.show_preview(preview, facts | {"Columns": shown.note} if shown.note else facts)

    def _refuse(self, cause: str) -> None:
        is_asking = any(each.is_undecided for each in self._forms)
        self._reading.show_nothing(
            "Choose the directions." if is_asking else "Nothing can be imported like this."
        )
        self.complain("" if is_asking else cause)

    def _refuse_file(self, cause: str) -> None:
        """Show why a file could not be opened, and keep the files that were opened before."""
        if self._forms:
            self._show_file()
            self._try()
        else:
            self._reading.show_nothing("Nothing can be imported like this.")
        self.complain(cause)
