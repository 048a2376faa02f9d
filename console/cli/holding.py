"""The commands that stop entries to lanes at once (`hold`), and allow them again (`release`)."""

from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import WorkspacePath, open_workspace
from console.cli.output import mention_backup, say, warn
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
    with open_workspace(workspace) as store:
        given = store.holds.add(corridor or None, lanes or None, by, reason)
    say(f"Hold {given.number} is stored in {store.path}")
    for name, closed in given.lanes.items():
        which = describe_lanes(closed if lanes or corridor not in (None, name) else None)
        say(f"{name}: entries to {which} are stopped, until `tidelane release`")
    if not given.lanes:
        say(f"It closes {describe_lanes(lanes)} as soon as a revision in force has such a lane")
    _mention_publishing(store)


def release(
    by: _By,
    workspace: WorkspacePath = None,
    corridor: _Corridor = None,
    lanes: _Lanes = None,
    number: Annotated[
        int | None,
        typer.Option("--hold", metavar="N", help="Lift only this hold. `status` gives the numbers."),
    ] = None,
) -> None:
    """Lift holds, so that the lanes follow the plan in force again."""
    with open_workspace(workspace) as store:
        lifted, opened, standing = store.holds.release(corridor or None, lanes or None, by, number=number)
        time = store.revisions.read().plan.horizon.dated
    if not lifted:
        warn(["no such lane was held, so nothing was released"])
        mention_backup(store.database.backup)
        return
    for each in lifted:
        extent = " in part" if any(other.number == each.number for other in standing) else ""
        say(f"Lifted hold {each.number}{extent}, held {each.story(time)}")
    for corridor_status in opened:
        which = describe_lanes([each.lane for each in corridor_status.lanes])
        say(f"{corridor_status.id}: released {which} to the plan in force")
    for each in standing:
        if any(each.lanes.keys() & other.lanes.keys() for other in lifted):
            say(f"Hold {each.number} still closes {each.where()}, {each.story(time)}")
    _mention_publishing(store)


def _mention_publishing(store: "Workspace") -> None:
    from engine.workspace.watcher_lock import is_being_published

    mention_backup(store.database.backup)
    if not is_being_published(store.path):
        warn(
            [
                "no console is publishing this workspace, so nobody has been told until `tidelane publish` is run"
            ]
        )
