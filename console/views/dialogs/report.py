"""The dialog that reports on a replayed day."""

from PySide6.QtWidgets import QWidget

from console.state.notices import Notices
from console.state.worker import Worker
from console.views.common.card import Card
from console.views.common.dialog import Dialog
from console.views.common.files import ask_save
from console.views.common.sheet import SheetView
from console.views.common.widgets import button, column, holder, label, row, tabs
from engine.core.metrics import Metrics
from engine.core.plan import Plan
from engine.core.policy import Policy
from engine.formats.plan_writer import write_plan
from engine.operations.replay import Replay, day_report
from engine.scenario.model import Scenario
from engine.studies.sheets import metrics_sheet
from engine.tracks.report import TrackReport, track_reports
from engine.tracks.tracker import ReplayTracker

_JOB, _TRACKS_JOB = "report", "report on tracks"
_NOTE = (
    "Each row is the whole day, scored on the actual demand. “As approved” is the plan with which the replay began. "
    "The baselines have their flushes enforced, and greedy acts on the slot before. Only hindsight knows the day "
    "in advance. Unused capacity is in flights."
)


class DayReportDialog(Dialog):
    """Compares a replayed day's scores with other policies'. Given `tracks`, it also reports on the tracked aircraft."""

    def __init__(
        self,
        parent: QWidget,
        scenario: Scenario,
        replay: Replay,
        notices: Notices,
        jobs: Worker,
        tracks: ReplayTracker | None = None,
    ) -> None:
        super().__init__(parent, "Day report")
        self._flown: Plan = scenario.plan([replay.flown])
        self._notices, self._jobs = notices, jobs
        self._table = SheetView("Day report", "Scoring the day…")
        self._table.fit_rows(3 + sum(not policy.is_optimised for policy in Policy))
        self.setMinimumWidth(58 * self.fontMetrics().height())
        title = f"{replay.flown.corridor.title}, {'with' if replay.rolling else 'without'} rolling re-solves"
        scores = holder(column(Card(title, self._table, notices), label(_NOTE, "muted", wrap=True)))
        self.present(
            tabs("Parts of the report", {"Scores": scores, "Tracks": self._tracks_page(tracks)})
            if tracks
            else scores,
            row(button("Save the plan as flown…", self._save), None),
        )
        self.finished.connect(self._stop)
        jobs.start(
            _JOB, "Scoring the day", lambda progress: day_report(replay, progress), self._show, self._fail
        )

    def _tracks_page(self, tracks: ReplayTracker) -> QWidget:
        self._passages = SheetView("Passages", "Reading the tracks…")
        self._findings, self._summary = SheetView("Findings", "Reading the tracks…"), label(wrap=True)
        self._passages.fit_rows(2)
        self._findings.fit_rows(5)
        self._jobs.start(
            _TRACKS_JOB,
            "Reading the tracks",
            lambda progress: track_reports(self._flown, tracks.reports, tracks.height_error_m, progress)[0],
            self._show_tracks,
            self._fail_tracks,
        )
        passages = Card("Passages", self._passages, self._notices)
        findings = Card("Findings", self._findings, self._notices)
        return holder(column(passages, self._summary, (findings, 1)))

    def _show_tracks(self, report: TrackReport) -> None:
        self._findings.when_empty = (
            "No aircraft flew the wrong way, entered a lane that was not open, or overstayed."
        )
        self._passages.show_sheet(report.passages_sheet())
        self._findings.show_sheet(report.findings_sheet())
        self._summary.setText(report.summary())

    def _fail_tracks(self, cause: str) -> None:
        self._passages.when_empty = self._findings.when_empty = ""
        self.complain(f"The tracks cannot be used: {cause}")

    def _show(self, report: dict[str, Metrics]) -> None:
        promised = bool(self._flown.corridors[0].corridor.service)
        self._table.show_sheet(metrics_sheet("Plan", report, promised=promised))

    def _fail(self, cause: str) -> None:
        self._table.when_empty = ""
        self.complain(f"The day was not scored: {cause}")

    def _save(self) -> None:
        if path := ask_save(self, "Save the plan as flown", f"{self._flown.horizon.first_day}-flown.json"):
            with self._notices.reporting():
                write_plan(self._flown, path)
                self._notices.tell(f"Saved {path}")

    def _stop(self) -> None:
        for job in (_JOB, _TRACKS_JOB):
            self._jobs.drop(job)
