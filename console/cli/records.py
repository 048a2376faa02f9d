"""Commands that check and approve plans. None of them needs the solver."""

from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import PlanPath, WorkspacePath
from console.cli.output import say, warn

if TYPE_CHECKING:
    pass


def check(plan: PlanPath) -> None:
    """Check a plan file from its own contents: lane rules, overrides, metrics and digest."""
    from engine.core.checker import require_flyable, short_flushes
    from engine.core.errors import error_context
    from engine.formats.plan_reader import read_plan

    checked = read_plan(plan)
    if approval := checked.approval:
        with error_context(plan):
            require_flyable(checked)
        status = f"Revision {approval.revision}, approved by {approval.by} at {approval.at.isoformat()}, is unaltered"
    else:
        warn(f"{fault}; it cannot be approved like this" for fault in short_flushes(checked))
        status = "It is a draft"
    say(f"{plan}: OK. Lane rules, overrides and metrics hold. {status}.")


def approve(
    plan: PlanPath,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who approves it.", show_default=False)],
    note: Annotated[str, typer.Option(metavar="TEXT", help="Kept with the approval.")] = "",
    workspace: WorkspacePath = None,
) -> None:
    """Store a plan as the workspace's next approved revision."""
    from engine.core.errors import error_context
    from engine.formats.plan_reader import read_plan
    from engine.operations.approval import require_approvable
    from engine.workspace.locations import default_workspace
    from engine.workspace.store import Workspace

    draft = read_plan(plan)
    with error_context(plan):
        require_approvable(draft, by)  # before a workspace is made for it
    with Workspace(workspace or default_workspace(), create=True) as store:
        approval = store.approve(draft, by, note).approval
    say(f"Approved revision {approval.revision} in {store.path}\nSHA-256 {approval.sha256}")


COMMANDS = (check, approve)
