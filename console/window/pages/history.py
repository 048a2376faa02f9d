"""Wires the History page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.storage.history import HistoryReader
from console.views.common.widgets import tabs
from console.views.dialogs.exporting import open_export
from console.views.history.comparison import ComparisonPanel
from console.views.history.page import DraftsPanel, HistoryView, LogPanel, RevisionsPanel
from console.window.commands import Commands
from engine.workspace.log import LogEntry


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings, notices, workspace = app_state.readings, app_state.notices, app_state.workspace
    history = HistoryReader(app_state, workspace, readings.moment, app_state.jobs, notices)
    zone = readings.zone
    selected = history.compared.map(lambda numbers: numbers[0])
    revisions = RevisionsPanel(history.revisions, history.illegal_seams, selected, history.locked, notices)
    drafts = DraftsPanel(history.drafts, zone, notices)
    log = LogPanel(history.log, zone, app_state.operator.given, notices)
    corridor_id = readings.setup.map(lambda setup: setup.corridor.id)
    draft = readings.snapshot.map(lambda snapshot: None if snapshot.visiting else snapshot.plan)
    comparison = ComparisonPanel(
        history.revisions,
        history.compared,
        history.plans,
        draft,
        corridor_id,
        readings.horizon.value,
        notices,
    )

    def show(number: int) -> None:
        app_state.files.show_revision(number)
        commands.wants_operate.emit()

    def restore(number: int) -> None:
        with notices.reporting():
            app_state.document.begin(
                f"Restore revision {number}", workspace.require().drafts.of_revision(number)
            )
            notices.tell(f"Revision {number} is now the draft. The draft before it is under Other drafts.")

    def resume(entry: LogEntry) -> None:
        with notices.reporting():
            app_state.document.begin(
                f"Go on with {entry.name}", workspace.require().drafts.read(entry.number)
            )

    def rename(name: str) -> None:
        with notices.reporting():
            app_state.live.sign_on(name)

    revisions.picked.connect(lambda number: history.compare(number, history.compared.value[1]))
    revisions.show_wanted.connect(show)
    revisions.restore_wanted.connect(restore)
    revisions.export_wanted.connect(lambda number: open_export(revisions, app_state.exporter, number))
    drafts.resume_wanted.connect(resume)
    log.renamed.connect(rename)
    log.compact_wanted.connect(commands.dialogs.compact)
    comparison.chosen.connect(history.compare)
    lists = tabs("History pages", {"Revisions": revisions, "Other drafts": drafts})
    return HistoryView(lists, log, comparison, app_state.is_live)
