"""The command that writes an approved revision."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import WorkspacePath
from console.cli.output import say
from engine import InputError

if TYPE_CHECKING:
    from engine.core.plan import Plan


def export(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write.", show_default=False)
    ],
    workspace: WorkspacePath = None,
    revision: Annotated[int | None, typer.Option(metavar="N", help="By default the latest.")] = None,
    format: Annotated[
        str, typer.Option(metavar="F", help="json, csv, geojson, f3548, nasa-ris, openmct or pdf.")
    ] = "json",
) -> None:
    """Write an approved revision, after checking it again."""
    from engine import exports
    from engine.workspace.locations import default_workspace
    from engine.workspace.store import Workspace

    if format not in list(exports.Format):
        raise InputError(f"--format: there is no format '{format}'. Choose from: {', '.join(exports.Format)}")
    path = workspace or default_workspace()
    if not path.exists():
        raise InputError(
            f"{path}: there is no workspace here, so nothing has been approved. Run `tidelane approve` first"
        )
    with Workspace(path) as store:
        approved = store.revision(revision)
    exports.export(approved, exports.Format(format), output, _draw_pdf)
    say(f"Wrote revision {approved.approval.revision} to {output}")


def _draw_pdf(plan: "Plan") -> bytes:
    from console.drawing.brief import shift_brief

    return shift_brief(plan)


COMMANDS = (export,)
