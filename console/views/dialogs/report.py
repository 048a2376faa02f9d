"""The replayed day's report."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.common.card import Card
from console.views.common.dialog import Dialog
from console.views.common.files import ask_save
from console.views.common.sheet import SheetView
from console.views.common.widgets import button, label, row
from engine.core.metrics import Metrics
from engine.formats.plan_writer import write_plan
from engine.operations.replay import day_report
from engine.studies.tables import metrics_sheet

_JOB = "report"
_NOTE = (
    "Each row is the whole day, scored on the actual demand. “As approved” is the plan with which the replay began. "
    "The baselines have their flushes enforced; greedy sees each slot's actual demand before it acts, "
    "which no operator can."
)


class ReportDialog(Dialog):
    def __init__(self, parent: QWidget, app_state: ConsoleState) -> None:
        self.app_state = app_state
        super().__init__(parent, "Day report")
        replay = app_state.playback.replay
        assert replay is not None
        self._flown = app_state.document.scenario.plan([replay.flown])
        self._table = SheetView("Day report", "Scoring the day…")
        self._table.fit_rows(6)
        self.setMinimumWidth(700)
        title = f"{replay.flown.corridor.title}, {'with' if replay.rolling else 'without'} rolling re-solves"
        self.present(
            Card(title, self._table, app_state.notices),
            label(_NOTE, "muted", wrap=True),
            row(button("Save the plan as flown…", self._save), None),
        )
        self.finished.connect(self._stop)
        app_state.jobs.start(
            _JOB, "Scoring the day", lambda progress: day_report(replay, progress), self._show, self.complain
        )

    def _show(self, report: dict[str, Metrics]) -> None:
        self._table.show_sheet(metrics_sheet("Plan", report))

    def _save(self) -> None:
        if path := ask_save(self, "Save the plan as flown", f"{self._flown.horizon.first_day}-flown.json"):
            with self.app_state.notices.reporting():
                write_plan(self._flown, path)
                self.app_state.notices.tell(f"Saved {path}")

    def _stop(self) -> None:
        self.app_state.jobs.drop(_JOB)
