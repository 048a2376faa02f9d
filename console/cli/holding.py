"""The commands that stop entries to lanes at once (`hold`), and allow them again (`release`)."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import WorkspacePath, open_workspace
from console.cli.output import mention_backup, say, warn
from engine import InputError
from engine.operations.record.holds import describe_lanes

if TYPE_CHECKING:
    from engine.workspace.store import Workspace

_Corridor = Annotated[str | None, typer.Option(metavar="ID", help="By default, every corridor.")]
_Lanes = Annotated[
    list[int] | None, typer.Option("--lane", metavar="N", help="May be repeated. By default, every lane.")
]
_By = Annotated[str, typer.Option(metavar="NAME", help="Who does it.", show_default=False)]


def hold(
    by: _By,
    workspace: WorkspacePath = None,
    corridor: _Corridor = None,
    lanes: _Lanes = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Kept with the hold.")] = "",
) -> None:
    """Stop entries now, until they are released. No plan or solve is needed."""
    with _changing(workspace, corridor, lanes) as (store, ids):
        for each in ids:
            store.holds.add(each, lanes or None, by, reason)
    for each in ids:
        say(f"{each}: entries to {describe_lanes(lanes or None)} are stopped, until `tidelane release`")


def release(
    by: _By, workspace: WorkspacePath = None, corridor: _Corridor = None, lanes: _Lanes = None
) -> None:
    """Lift holds, so that the lanes follow the plan in force again."""
    with _changing(workspace, corridor, lanes) as (store, ids):
        released = {each: found for each in ids if (found := store.holds.release(each, lanes or None, by))}
    for each, found in released.items():
        say(f"{each}: released {describe_lanes(found)} to the plan in force")
    if not released:
        warn(["no such lane was held, so nothing was released"])


@contextmanager
def _changing(
    path: Path | None, corridor_id: str | None, lanes: list[int] | None
) -> "Iterator[tuple[Workspace, list[str]]]":
    """Open the workspace in a write transaction, and yield it with the ids of the corridors that the options name."""
    with open_workspace(path) as store:
        ids = [corridor_id] if corridor_id else store.holds.corridor_ids()
        if not ids:
            raise InputError(
                f"{store.path}: no plan has been approved, so there is no lane to hold or release"
            )
        if lanes and ids[1:]:
            raise InputError(
                f"--lane: say in which corridor, with --corridor. The workspace has: {', '.join(ids)}"
            )
        with store.database.writing():
            yield store, ids
    mention_backup(store.database.backup)
