"""The command that writes an approved revision."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import WorkspacePath
from console.cli.output import say, warn
from engine import InputError
from engine.core.errors import error_context
from engine.exports import FORMAT_NAMES, format_named

if TYPE_CHECKING:
    from engine.core.plan import Plan


def export(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write.", show_default=False)
    ],
    workspace: WorkspacePath = None,
    revision: Annotated[int | None, typer.Option(metavar="N", help="By default the latest.")] = None,
    format: Annotated[str, typer.Option(metavar="F", help=f"One of {FORMAT_NAMES}.")] = "json",
) -> None:
    """Write an approved revision, after checking it again."""
    from engine.exports import gate
    from engine.workspace.locations import default_workspace
    from engine.workspace.store import Workspace

    with error_context("--format"):
        chosen = format_named(format)
    path = workspace or default_workspace()
    if not path.exists():
        raise InputError(
            f"{path}: there is no workspace here, so nothing has been approved. Run `tidelane approve` first"
        )
    with Workspace(path) as store:
        approved = store.revision(revision)
    warn(gate.export(approved, chosen, output, datetime.now(UTC), draw_pdf=_draw_pdf))
    say(f"Wrote revision {approved.approval.revision} to {output}")


def _draw_pdf(plan: "Plan") -> bytes:
    from console.drawing.brief import shift_brief

    return shift_brief(plan)


COMMANDS = (export,)
