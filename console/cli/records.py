"""The commands that check a plan, approve it, and compact the workspace. None of them needs the solver."""

from typing import Annotated

import typer

from console.cli.arguments import PlanPath, WorkspacePath
from console.cli.output import mention_backup, say, warn
from engine.core.errors import error_context
from engine.workspace.locations import workspace_path


def check(plan: PlanPath) -> None:
    """Check a plan file from its own contents: lane rules, airspace, overrides, metrics and digest."""
    from engine.core.checker import require_flyable, short_flushes
    from engine.formats.plan_reader import read_plan
    from engine.operations.approving.cautions import cautions, unchecked
    from engine.operations.checks.faults import require_own_airspace

    checked = read_plan(plan)
    with error_context(plan):
        require_own_airspace(checked)
    if approval := checked.approval:
        with error_context(plan):
            require_flyable(checked)
        status = f"Revision {approval.revision}, approved by {approval.by} at {approval.at.isoformat()}, is unaltered"
    else:
        warn(f"{fault}; it cannot be approved like this" for fault in short_flushes(checked))
        status = "It is a draft"
    warn([*cautions(checked), *unchecked(each.corridor for each in checked.corridors)])
    say(f"{plan}: OK. Lane rules, overrides and metrics hold. {status}.")


def approve(
    plan: PlanPath,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who approves it.", show_default=False)],
    note: Annotated[str, typer.Option(metavar="TEXT", help="Kept with the approval.")] = "",
    workspace: WorkspacePath = None,
    trust_clock: Annotated[
        bool,
        typer.Option(
            "--trust-clock",
            help="State, in the log, that this clock is right and any later time stored is not.",
        ),
    ] = False,
) -> None:
    """Store a plan as the workspace's next revision, unless it contradicts what is in force."""
    from engine.formats.plan_reader import read_plan
    from engine.operations.approving.approval import require_approvable
    from engine.operations.record.model import ApprovedPlan
    from engine.workspace.store import approve_in

    draft, path = read_plan(plan), workspace_path(workspace)
    with error_context(plan):
        require_approvable(draft, by)
    revision, warnings, backup = approve_in(path, draft, by, note, trust_clock=trust_clock)
    mention_backup(backup)
    warn(warnings)
    approval = revision.approval
    effect = ApprovedPlan(approval.revision, revision.plan, approval.at).describe_effect()
    say(f"Approved revision {approval.revision} in {path} ({effect})")
    say(f"SHA-256 {approval.sha256}")


def compact(
    workspace: WorkspacePath = None,
    drop_drafts: Annotated[
        bool, typer.Option("--drop-drafts", help="Also drop every draft but the one edited last.")
    ] = False,
) -> None:
    """Make a workspace smaller, keeping every revision and the log."""
    from engine.workspace import compaction

    result = compaction.compact(workspace_path(workspace), drop_drafts=drop_drafts)
    mention_backup(result.backup)
    say(str(result))
