"""The command that says what is in force."""

from datetime import datetime, time, timedelta
from typing import TYPE_CHECKING, Annotated, Any

import typer

from console.cli.arguments import AsJson, CorridorId, WorkspacePath
from console.cli.output import print_json, print_sheet, say, warn
from engine import InputError

if TYPE_CHECKING:
    from engine.core.horizon import Horizon
    from engine.operations.lanes import CorridorStatus


def status(
    workspace: WorkspacePath = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Such as 07:30 or 2025-04-17T07:30-07:00; by default now."),
    ] = None,
    corridor: CorridorId = None,
    as_json: AsJson = False,
) -> None:
    """Show what is in force: each corridor's revision, and each lane's state."""
    from engine.core.horizon import Horizon
    from engine.operations.clock import wall_clock
    from engine.operations.lanes import status_at
    from engine.operations.record import Record
    from engine.operations.seams import seam_faults
    from engine.workspace.locations import default_workspace
    from engine.workspace.store import Workspace

    path, record, now = workspace or default_workspace(), Record(), wall_clock()
    if workspace or path.exists():  # a mistyped name must not read as "nothing is flying"
        with Workspace(path) as store:
            record = store.record()
    clock = record.issues[-1].plan.horizon if record.issues else Horizon(now, "UTC", 1, 1)
    moment = now if at is None else _moment(at, clock, now)
    corridors = _only(corridor, status_at(record, moment))
    warn(f"an illegal seam: {fault}" for fault in seam_faults(record) if fault.at + fault.flush > moment)
    if as_json:
        entries = [_entry(each, clock) for each in corridors]
        print_json({"at": moment.astimezone(clock.zone).isoformat(), "corridors": entries})
        return
    say(f"At {clock.dated(moment)} {moment.astimezone(clock.zone).year}")
    if not corridors:
        say("No plan has been approved, so nothing is in force.")
    for each in corridors:
        _print(each, clock)


def _moment(text: str, clock: "Horizon", now: datetime) -> datetime:
    """A time with no offset is on the latest revision's clock, and one with no date is today's."""
    from engine.core.errors import error_context
    from engine.core.horizon import clock_minutes, to_utc

    with error_context("--at"):
        if (minutes := clock_minutes(text)) is not None:
            midnight = datetime.combine(now.astimezone(clock.zone).date(), time())
            return to_utc(midnight + timedelta(minutes=minutes), clock.zone)
        try:
            return to_utc(datetime.fromisoformat(text.strip()), clock.zone)
        except ValueError:
            raise InputError(f"'{text}' is not a time; write 07:30 or 2025-04-17T07:30:00-07:00") from None


def _only(corridor_id: str | None, corridors: "list[CorridorStatus]") -> "list[CorridorStatus]":
    found = [each for each in corridors if corridor_id in (None, each.id)]
    if corridor_id and not found:
        known = ", ".join(each.id for each in corridors) or "none"
        raise InputError(
            f"--corridor: no revision has a corridor '{corridor_id}'. The workspace has: {known}"
        )
    return found


def _entry(corridor: "CorridorStatus", clock: "Horizon") -> dict[str, Any]:
    lanes = [
        {
            "lane": each.lane,
            "state": each.state.value,
            "until": each.until.astimezone(clock.zone).isoformat() if each.until else None,
        }
        for each in corridor.lanes
    ]
    return {"id": corridor.id, "ends": corridor.ends, "revision": corridor.revision, "lanes": lanes}


def _print(corridor: "CorridorStatus", clock: "Horizon") -> None:
    from engine.core.corridor import describe_state
    from engine.core.sheet import Column, Sheet

    rows = [
        (
            f"L{each.lane}",
            describe_state(each.state, corridor.ends),
            clock.dated(each.until) if each.until else None,
        )
        for each in corridor.lanes
    ]
    in_force = f"revision {corridor.revision}" if corridor.revision else "no revision"
    print_sheet(
        Sheet(tuple(map(Column, ("Lane", "State", "Until"))), rows), f"{corridor.id}: {in_force} is in force"
    )
