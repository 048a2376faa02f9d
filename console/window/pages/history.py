"""Wires the History page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.observable import Derived, Observable
from console.state.storage.history import HistoryReader
from console.views.common.widgets import tabs
from console.views.dialogs.exporting import open_export
from console.views.history.comparison import ComparisonPanel
from console.views.history.lists import DraftsPanel, LogPanel, RevisionsPanel
from console.views.history.page import HistoryView
from console.window.commands import Commands
from console.window.compacting import ask_to_compact
from engine.core.plan import Plan
from engine.workspace.log import LogEntry


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings, notices, saver, document = (
        app_state.readings,
        app_state.notices,
        app_state.saver,
        app_state.document,
    )
    history = HistoryReader(app_state, saver, app_state.jobs, notices)
    zone = readings.horizon.map(lambda horizon: horizon.zone)
    selected = history.compared.map(lambda numbers: numbers[0])
    revisions = RevisionsPanel(history.revisions, history.illegal_seams, selected, history.locked, notices)
    drafts = DraftsPanel(history.drafts, zone, notices)
    log = LogPanel(history.log, zone, saver.operator, notices)
    corridor_id = readings.setup.map(lambda setup: setup.corridor.id)
    draft: Observable[Plan | None] = Derived(_draft_plan, readings.plan, readings.visited)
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
        app_state.show_revision(number)
        commands.wants_operate.emit()

    def restore(number: int) -> None:
        with notices.reporting():
            document.begin(f"Restore revision {number}", saver.require().draft_of_revision(number))
            notices.tell(f"Revision {number} is now the draft. The draft before it is under Other drafts.")

    def resume(entry: LogEntry) -> None:
        with notices.reporting():
            document.begin(f"Go on with {entry.name}", saver.require().draft(entry.number))

    def rename(name: str) -> None:
        with notices.reporting():
            app_state.journal.sign_on(name)

    revisions.picked.connect(lambda number: history.compare(number, history.compared.value[1]))
    revisions.show_wanted.connect(show)
    revisions.restore_wanted.connect(restore)
    revisions.export_wanted.connect(lambda number: open_export(revisions, app_state.exporter, number))
    drafts.resume_wanted.connect(resume)
    log.renamed.connect(rename)
    log.compact_wanted.connect(lambda: ask_to_compact(log, app_state))
    comparison.chosen.connect(history.compare)
    lists = tabs("History pages", {"Revisions": revisions, "Other drafts": drafts})
    return HistoryView(lists, log, comparison, app_state.is_live)


def _draft_plan(on_show: Plan | None, visited: int | None) -> Plan | None:
    return None if visited else on_show
