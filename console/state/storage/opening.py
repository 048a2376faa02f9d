"""Reads the scenario, plan or workspace that the operator opens. It touches no Qt object, so any thread may use it."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from engine import TidelaneError
from engine.core.checker import require_flyable
from engine.core.errors import error_context
from engine.core.policy import Policy
from engine.core.progress import Progress, no_progress
from engine.formats.file_kinds import FileKind, kind_of
from engine.formats.loading import open_day
from engine.formats.plan_reader import parse_plan, plan_text
from engine.operations.approving.approval import Revision
from engine.scenario.forecast import all_warnings
from engine.scenario.model import Draft
from engine.workspace.database import LockedError
from engine.workspace.locations import default_workspace
from engine.workspace.store import Workspace
from resources import FOLDER, example_scenario

_WAIT_SECONDS = 0.1  # for a lock: long enough for another window's commit


@dataclass(frozen=True)
class Opened:
    """The contents of an opened file: a draft, or a workspace with its draft."""

    path: Path
    draft: Draft | None = None
    workspace: Workspace | None = None
    approved: Revision | None = None
    warnings: list[str] = field(default_factory=list)
    is_locked: bool = False  # a workspace that could not be read yet; `once_unlocked` waits for it

    @property
    def is_empty(self) -> bool:
        """Whether the file is a workspace with no draft to show. The default workspace shows the example instead."""
        blank = self.workspace is not None and self.draft is None and self.path != default_workspace()
        return blank or self.is_locked


def once_unlocked(path: Path, progress: Progress) -> Opened:
    """Read a file, trying again for as long as another program locks it. `progress` can cancel the wait."""
    while (opened := read_file(path, progress)).is_locked:
        progress(0)
    return opened


def read_file(path: Path, progress: Progress = no_progress) -> Opened:
    """Read a workspace, scenario or plan file. For a locked workspace, return at once with `is_locked` set."""
    kind = kind_of(path)
    if kind is FileKind.WORKSPACE:
        opened = _workspace(path)
        return opened if opened.draft or opened.is_empty else replace(opened, draft=example_draft())
    if kind is FileKind.PLAN:
        return _plan(path)
    draft = _scenario(path, progress)
    return Opened(path, draft, warnings=all_warnings(draft.scenario))


def last_work(remembered: str) -> Opened:
    """Open the workspace that was open last, falling back on the default workspace with a warning."""
    warnings = []
    for path in dict.fromkeys([Path(remembered or default_workspace()), default_workspace()]):
        try:
            opened = _workspace(path, create=path == default_workspace())
        except TidelaneError as error:
            warnings.append(str(error))
        else:
            return replace(opened, warnings=warnings)
    return Opened(
        default_workspace(),
        warnings=[*warnings, "Nothing is saved until you choose File ▸ Save workspace as."],
    )


def example_draft() -> Draft:
    return _scenario(example_scenario(), no_progress)


def _scenario(path: Path, progress: Progress) -> Draft:
    """Read a scenario file as a draft. The built-in examples are switched to the robust policy."""
    draft = open_day(path, progress)
    if not path.is_relative_to(FOLDER):
        return draft
    setups = tuple(replace(setup, policy=Policy.ROBUST) for setup in draft.scenario.setups)
    return replace(draft, scenario=replace(draft.scenario, setups=setups))


def _plan(path: Path) -> Opened:
    with error_context(path):
        text = plan_text(path)
        plan = parse_plan(text)
        if plan.approval:
            require_flyable(plan)
    return Opened(
        path, Draft.of_plan(plan, files=(path,)), approved=Revision(text) if plan.approval else None
    )


def _workspace(path: Path, *, create: bool = False) -> Opened:
    with suppress(LockedError), ExitStack() as unless_opened:
        workspace = unless_opened.enter_context(Workspace(path, create=create, wait_seconds=_WAIT_SECONDS))
        draft = workspace.drafts.resume()
        workspace.database.wait_at_most(0)
        with suppress(TidelaneError):  # locked or read-only; the first edit tries again, and says why
            workspace.database.migrate()  # here, because the window would wait for the backup
        unless_opened.pop_all()
        return Opened(path, draft, workspace)
    return Opened(path, is_locked=True)
