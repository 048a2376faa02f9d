"""Commands that look after a workspace."""

from typing import Annotated

import typer

from console.cli.arguments import WorkspacePath
from console.cli.output import mention_backup, say
from engine.workspace.locations import default_workspace


def compact(
    workspace: WorkspacePath = None,
    drop_drafts: Annotated[
        bool, typer.Option("--drop-drafts", help="Also drop every draft but the one edited last.")
    ] = False,
) -> None:
    """Make a workspace smaller, keeping every revision and the log."""
    from engine.workspace import compaction

    result = compaction.compact(workspace or default_workspace(), drop_drafts=drop_drafts)
    mention_backup(result.backup)
    say(str(result))


COMMANDS = (compact,)
