"""Exports from the open workspace, and remembers the operator's choices."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from console.state.notices import Notices
from console.state.preferences import Preferences
from console.state.saver import WorkspaceSaver
from engine import TidelaneError
from engine.core.text import one_line
from engine.exports import Format
from engine.exports.options import Options
from engine.exports.wording import capitalised
from engine.operations.approval import Revision
from engine.operations.clock import wall_clock
from engine.operations.record import ApprovedPlan
from engine.workspace.connection import LockedError
from engine.workspace.store import Workspace

OPENED_FILE = 0  # in place of a revision's number: an approved plan that was opened, not approved here
_REMEMBERED = ("country", "authority", "contact")


@dataclass(frozen=True)
class ExportOffer:
    """What there is to choose from."""

    revisions: tuple[tuple[str, int], ...]  # each one's description and number
    chosen: int
    options: Options


@dataclass(frozen=True)
class ExportNote:
    """What to know of a revision before exporting it."""

    text: str
    file_stem: str = ""  # none if it cannot be exported
    superseded: bool = False


@dataclass(frozen=True)
class ExportIntent:
    number: int
    format: Format
    path: Path
    options: Options


class Exporter(QObject):
    exported = Signal()
    refused = Signal(str)

    def __init__(
        self,
        parent: QObject,
        saver: WorkspaceSaver,
        preferences: Preferences,
        notices: Notices,
        now: Callable[[], datetime] = wall_clock,
    ) -> None:
        super().__init__(parent)
        self._saver, self._preferences, self._notices, self._now = saver, preferences, notices, now

    def offer(self, number: int | None) -> ExportOffer:
        """With no number, the opened file's plan is chosen, or else the latest revision."""
        workspace, opened = self._saver.workspace, self._saver.from_file
        revisions = [(f"The opened file's, by {opened.approval.by}", OPENED_FILE)] if opened else []
        with self._notices.reporting():
            entries = workspace.revisions() if workspace else []
            revisions += [(f"{each.number}: {each.name}, by {each.who}", each.number) for each in entries]
        described = tuple((one_line(text), key) for text, key in revisions)
        chosen = number or next((key for _, key in revisions), OPENED_FILE)
        return ExportOffer(described, chosen, self._remembered())

    def standing(self, number: int) -> ExportNote:
        try:
            revision = self._revision(number)
            later = self._saver.require().record_around(number).superseded_by(number) if number else None
        except TidelaneError as error:
            return ExportNote(str(error))
        approval, horizon = revision.approval, revision.plan.horizon
        effect = ApprovedPlan(approval.revision, revision.plan, approval.at).describe_effect()
        verdict = f"SUPERSEDED by revision {later.number}" if later else capitalised(effect)
        text = f"{verdict}\n{horizon.headline(synthetic=False)}"
        return ExportNote(text, f"{horizon.first_day}-r{approval.revision}", later is not None)

    def export(self, intent: ExportIntent) -> None:
        from console.drawing.brief import draw_pdf
        from engine.exports import gate

        try:
            order = gate.Order(self._revision(intent.number), intent.format, intent.path, intent.options)
            warnings = gate.export(order, self._saver.workspace, self._now(), draw_pdf, self._log)
        except TidelaneError as error:
            self.refused.emit(str(error))
            return
        for name in intent.format.options:
            if name in _REMEMBERED:
                self._preferences.set(f"export/{name}", getattr(intent.options, name))
        self._saver.refresh()  # the log has grown
        done = f"Exported revision {order.revision.approval.revision} to {intent.path}"
        if warnings:
            self._notices.warn([done, *(f"{capitalised(each)}." for each in warnings)])
        else:
            self._notices.tell(done)
        self.exported.emit()

    def _log(self, workspace: Workspace, what: str) -> None:
        try:
            workspace.log_event(what)
        except LockedError:
            self._saver.log(what)  # it waits its turn

    def _revision(self, number: int) -> Revision:
        opened = self._saver.from_file if number == OPENED_FILE else None
        return opened or self._saver.require().revision(number or None)

    def _remembered(self) -> Options:
        """Not the audience: a file for the wrong one leaves open lanes unguarded, so it is always chosen afresh."""
        try:
            return Options(**{name: self._preferences.get(f"export/{name}") for name in _REMEMBERED})
        except TidelaneError:  # the settings file has been edited by hand
            return Options()
