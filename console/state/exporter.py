"""Exports from the open workspace, and remembers the operator's choices."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from console.state.document import Document
from console.state.notices import Notices
from console.state.preferences import Preferences
from console.state.storage.workspace import OpenWorkspace
from console.state.worker import CANCELLED, Worker
from engine import InputError, TidelaneError
from engine.core.horizon import Horizon
from engine.core.problem import ObservedCounts
from engine.core.progress import Progress
from engine.core.text import capitalised, one_line
from engine.exports import FORMATS, Format
from engine.exports.options import AUTHORITY_OPTIONS, Options
from engine.operations.approving.approval import Revision
from engine.operations.record.model import ApprovedPlan
from engine.operations.situation import Clock
from engine.workspace.database import LockedError
from engine.workspace.store import Workspace

OPENED_FILE = 0  # in place of a revision's number: an approved plan that was opened, not approved here
_WAIT_SECONDS = 2  # for another program's lock; quitting waits for the job, so not long


@dataclass(frozen=True)
class ExportOffer:
    """The revisions that the export dialog offers, and the choices that it opens with."""

    revisions: tuple[tuple[str, int], ...]  # each one's description and number
    chosen: int
    options: Options
    format: Format = FORMATS[0]


@dataclass(frozen=True)
class ExportNote:
    """The note under a revision in the export dialog: when it takes effect, or that it is superseded."""

    text: str
    file_stem: str = ""  # none if it cannot be exported
    superseded: bool = False


@dataclass(frozen=True)
class ExportIntent:
    """The operator's request for an export."""

    number: int
    format: Format
    path: Path
    options: Options


@dataclass(frozen=True)
class _Written:
    number: int
    warnings: list[str]
    log_lines: list[str]  # left to the GUI thread, so that the job never takes the workspace's write lock


class Exporter:
    """Writes exports as background jobs, which the footer shows and can cancel."""

    def __init__(
        self,
        document: Document,
        workspace: OpenWorkspace,
        preferences: Preferences,
        jobs: Worker,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        self._document, self._workspace, self._preferences = document, workspace, preferences
        self._jobs, self.notices, self._now = jobs, notices, now

    def offer(self, number: int | None) -> ExportOffer:
        """Return the revisions and default options for the export dialog.

        Revision `number` is preselected. With None, the opened plan file is preselected, or else the latest revision.
        """
        workspace, opened = self._workspace.store, self._document.snapshot.from_file
        revisions = [(f"The opened file's, by {opened.approval.by}", OPENED_FILE)] if opened else []
        with self.notices.reporting():
            entries = workspace.revisions.log_entries() if workspace else []
            revisions += [(f"{each.number}: {each.name}, by {each.who}", each.number) for each in entries]
        described = tuple((one_line(text), key) for text, key in revisions)
        chosen = number or next((key for _, key in revisions), OPENED_FILE)
        return ExportOffer(described, chosen, self.remembered_options())

    def standing(self, number: int) -> ExportNote:
        try:
            revision = self._revision(number)
            later = self._workspace.require().records.around(number).superseded_by(number) if number else None
        except TidelaneError as error:
            return ExportNote(str(error))
        approval, horizon = revision.approval, revision.plan.horizon
        effect = ApprovedPlan(approval.revision, revision.plan, approval.at).describe_effect()
        verdict = f"SUPERSEDED by revision {later.number}" if later else capitalised(effect)
        text = f"{verdict}\n{horizon.headline(synthetic=False)}"
        return ExportNote(text, f"{horizon.first_day}-r{approval.revision}", later is not None)

    def export(self, intent: ExportIntent, refused: Callable[[str], None]) -> None:
        """Start an export as a background job, which reads through its own connection and never locks the workspace."""
        workspace, situation = self._workspace.store, self._document.snapshot.situation
        counts = {self._document.snapshot.horizon: situation.seen} if situation.clock is Clock.LIVE else {}
        opened = self._document.snapshot.from_file if intent.number == OPENED_FILE else None

        def failed(cause: str) -> None:
            if cause == CANCELLED:
                self.notices.tell(f"The export to {intent.path} was cancelled.")
            else:
                refused(cause)

        work = partial(_write, intent, opened, workspace.path if workspace else None, counts, self._now())
        done = partial(self._finish, intent, workspace)
        self._jobs.start(f"export {intent.path}", f"Exporting {intent.path.name}", work, done, failed)

    def _finish(self, intent: ExportIntent, workspace: Workspace | None, written: _Written) -> None:
        for name in set(intent.format.options).intersection(AUTHORITY_OPTIONS):
            self._preferences.set(f"export/{name}", getattr(intent.options, name))
        warnings = written.warnings
        try:
            for what in written.log_lines:
                self._log(workspace, what)
        except InputError as error:
            warnings.append(f"the file is written, but the export could not be logged: {error}")
        self._workspace.refresh()  # the log has grown
        done = f"Exported revision {written.number} to {intent.path}"
        if warnings:
            self.notices.warn([done, *(f"{capitalised(each)}." for each in warnings)])
        else:
            self.notices.tell(done)

    def _log(self, workspace: Workspace | None, what: str) -> None:
        if workspace is not self._workspace.store:
            raise InputError("its workspace is no longer open")
        try:
            self._workspace.require().log.add(what)
        except LockedError:
            self._workspace.log(what)  # it waits its turn

    def _revision(self, number: int) -> Revision:
        opened = self._document.snapshot.from_file if number == OPENED_FILE else None
        return opened or self._workspace.require().revisions.read(number or None)

    def remembered_options(self) -> Options:
        """Return the last export's country, airspace authority and contact, as defaults for the next export.

        Who the file is for is never remembered, since a file for the wrong audience leaves open lanes unguarded.
        """
        try:
            return Options(**{name: self._preferences.get(f"export/{name}") for name in AUTHORITY_OPTIONS})
        except TidelaneError:  # the settings file has been edited by hand
            return Options()


def _write(
    intent: ExportIntent,
    opened: Revision | None,
    path: Path | None,
    counts: Mapping[Horizon, Mapping[str, ObservedCounts]],
    now: datetime,
    progress: Progress,
) -> _Written:
    """Write an export's file, on a worker thread. The exporters are imported here to keep the launch quick."""
    from console.drawing.brief import draw_pdf
    from engine.exports import gate

    lines: list[str] = []
    with Workspace(path, wait_seconds=_WAIT_SECONDS) if path else nullcontext() as workspace:
        revision = opened or (workspace.revisions.read(intent.number or None) if workspace else None)
        if revision is None:
            raise InputError("No workspace is open, so there is no revision to export.")
        seen, draw = counts.get(revision.plan.horizon, {}), partial(draw_pdf, progress=progress)
        order = gate.Order(revision, intent.format, intent.path, intent.options, seen)
        warnings = gate.export(order, workspace, now, draw, lambda _, what: lines.append(what), progress)
    return _Written(revision.approval.revision, warnings, lines)
