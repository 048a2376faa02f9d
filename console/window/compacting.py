"""Wires the dialog that compacts the open workspace."""

from functools import partial

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.history.compact import CompactDialog
from engine.workspace.compaction import Compaction, compact


def ask_to_compact(parent: QWidget, app_state: ConsoleState) -> None:
    with app_state.notices.reporting():
        dialog = CompactDialog(parent, len(app_state.saver.require().other_drafts()))
        dialog.confirmed.connect(partial(_start, app_state))


def _start(app_state: ConsoleState, drop_drafts: bool) -> None:
    def done(result: Compaction) -> None:
        app_state.notices.tell(str(result))
        app_state.saver.refresh()

    workspace = app_state.saver.require()
    work = partial(compact, workspace.path, drop_drafts=drop_drafts, keep_draft=workspace.draft_number)
    app_state.jobs.start("compact", "Compacting the workspace", lambda _: work(), done, app_state.job_failed)
