"""Commands that check and approve plans. None of them needs the solver."""

from typing import Annotated

import typer

from console.cli.arguments import PlanPath, WorkspacePath
from console.cli.output import mention_backup, say, warn
from console.cli.status import status


def check(plan: PlanPath) -> None:
    """Check a plan file from its own contents: lane rules, overrides, metrics and digest."""
    from engine.core.checker import require_flyable, short_flushes
    from engine.core.errors import error_context
    from engine.formats.plan_reader import read_plan
    from engine.operations.cautions import cautions

    checked = read_plan(plan)
    if approval := checked.approval:
        with error_context(plan):
            require_flyable(checked)
        status = f"Revision {approval.revision}, approved by {approval.by} at {approval.at.isoformat()}, is unaltered"
    else:
        warn(f"{fault}; it cannot be approved like this" for fault in short_flushes(checked))
        status = "It is a draft"
    warn(cautions(checked))
    say(f"{plan}: OK. Lane rules, overrides and metrics hold. {status}.")


def approve(
    plan: PlanPath,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who approves it.", show_default=False)],
    note: Annotated[str, typer.Option(metavar="TEXT", help="Kept with the approval.")] = "",
    workspace: WorkspacePath = None,
) -> None:
    """Store a plan as the workspace's next revision, unless it contradicts what is in force."""
    from engine.core.errors import error_context
    from engine.formats.plan_reader import read_plan
    from engine.operations.approval import require_approvable
    from engine.operations.cautions import cautions
    from engine.operations.record import ApprovedPlan
    from engine.workspace.locations import default_workspace
    from engine.workspace.store import Workspace

    draft = read_plan(plan)
    with error_context(plan):
        require_approvable(draft, by)  # before a workspace is made for it
    with Workspace(workspace or default_workspace(), create=True) as store:
        revision = store.approve(draft, by, note)
    mention_backup(store.backup)
    approval = revision.approval
    effect = ApprovedPlan(approval.revision, revision.plan, approval.at).describe_effect()
    warn(cautions(draft))
    say(f"Approved revision {approval.revision} in {store.path} ({effect})")
    say(f"SHA-256 {approval.sha256}")


COMMANDS = (check, approve, status)
