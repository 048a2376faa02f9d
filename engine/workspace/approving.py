"""Approves a plan for a command or a script, which cannot be asked anything and so is warned."""

from pathlib import Path
from typing import NamedTuple

from engine.core.plan import Plan
from engine.operations.approving.approval import Revision, require_approvable
from engine.operations.approving.cautions import warnings_of_approving
from engine.operations.checks.faults import require_no_faults
from engine.operations.clock import wall_clock
from engine.operations.record.model import Record
from engine.workspace.store import Workspace


class Approved(NamedTuple):
    """A revision that has been stored, and what its approver should know."""

    revision: Revision
    warnings: list[str]
    backup: Path | None  # of the workspace's earlier version, if this approval migrated it


def approve_in(path: Path, plan: Plan, by: str, note: str) -> Approved:
    """Store a plan as the next revision of a workspace, which is created if need be."""
    require_approvable(plan, by)
    warnings = []
    if not path.exists():
        require_no_faults(Record(), plan, wall_clock())  # so that a refusal leaves no file behind
        warnings.append(
            f"{path}: there was no workspace here, so a new one was created. "
            "Nothing that is in force in another workspace has been checked"
        )
    with Workspace(path, create=True) as store:
        record = store.record(wall_clock())
        revision = store.approve(plan, by, note)
    return Approved(
        revision, warnings + warnings_of_approving(record, plan, revision.approval.at), store.backup
    )
