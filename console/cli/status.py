"""The command that says what is in force."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from console.cli.arguments import (
    AsJson,
    CorridorId,
    FeedSources,
    TokenVariables,
    WorkspacePath,
    moment_option,
    open_workspace_if_any,
)
from console.cli.output import local_time, print_json, print_sheet, say, warn
from engine import InputError
from engine.core.corridor import describe_state
from engine.core.errors import error_context
from engine.core.horizon import Horizon
from engine.core.sheet import Column, Sheet
from engine.core.states import Direction
from engine.operations.clock import wall_clock

if TYPE_CHECKING:
    from engine.core.intervals import Hold
    from engine.operations.feed.once import FeedReading
    from engine.operations.record.lanes import CorridorStatus
    from engine.operations.record.model import Record
    from engine.workspace.store import Workspace


def status(
    workspace: WorkspacePath = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Such as 07:30 or 2025-04-17T07:30-07:00; by default now."),
    ] = None,
    feed: FeedSources = None,
    tokens: TokenVariables = None,
    corridor: CorridorId = None,
    as_json: AsJson = False,
) -> None:
    """Show what is in force: each corridor's revision, and each lane's state."""
    from engine.operations.checks.faults import describe_faults, record_faults
    from engine.operations.record.lanes import status_at
    from engine.operations.record.model import Record
    from engine.operations.record.standing import standing

    now = wall_clock()
    with open_workspace_if_any(workspace) as store:
        clock = (
            store.revisions.read().plan.horizon
            if store and store.revisions.latest
            else Horizon(now, "UTC", 1, 1)
        )
        moment = now if at is None else moment_option(at, clock, now)
        record = store.records.read(now, (moment, max(moment, now))) if store else Record()
        with error_context("--corridor"):
            corridors = status_at(record, moment, corridor)
        if feed and not (store and corridors):
            raise InputError("--feed: no plan has been approved, so there is no corridor to read it for")
        readings = _read_feeds(feed, tokens or [], corridors, record, store, moment) if feed and store else {}
    faults = [fault for fault in record_faults(record) if fault.until > moment]
    for kind in dict.fromkeys(fault.kind for fault in faults):
        warn(f"{kind}: {line}" for line in describe_faults([f for f in faults if f.kind == kind], record))
    for hold in standing(record, now):
        if not hold.lanes:
            warn(
                [
                    f"hold {hold.number} stands, though no revision has its lanes now. Held {hold.story(clock.dated)}"
                ]
            )
    if as_json:
        entries = [_entry(each, clock, readings.get(each.id)) for each in corridors]
        print_json({"at": local_time(moment, clock), "corridors": entries})
        return
    say(f"At {clock.dated(moment)} {moment.astimezone(clock.zone).year}")
    if not corridors:
        say("No plan has been approved, so nothing is in force.")
    for each in corridors:
        _print(each, clock, readings.get(each.id))


def _read_feeds(
    feeds: list[str],
    tokens: list[str],
    corridors: "list[CorridorStatus]",
    record: "Record",
    store: "Workspace",
    moment: datetime,
) -> "dict[str, FeedReading]":
    """Read each corridor's feed once, and return the readings by corridor id.

    A feed is read with the table settings and horizon of the revision in force, or else of the nearest revision.
    """
    from engine.operations.feed.once import pair_feeds, read_corridor_feed
    from engine.operations.feed.zeros import REAL_ZEROS

    readings, addresses = {}, pair_feeds(feeds, [each.id for each in corridors], None, tokens)
    for name, corridor in ((each.id, each.corridor) for each in corridors if each.id in addresses):
        revision = record.nearest(corridor, moment)
        day, ids = store.drafts.of_revision(revision.number).scenario, record.ids_of(corridor)
        setups = (each for each in day.setups if each.corridor.id in ids)
        setup = min(setups, key=lambda each: each.corridor.id != name)
        confirmed = store.events.read(REAL_ZEROS)
        readings[name] = read_corridor_feed(addresses[name], setup, day.horizon, moment, confirmed)
        warn(readings[name].warnings)
    return readings


def _entry(corridor: "CorridorStatus", clock: Horizon, feed: "FeedReading | None") -> dict[str, Any]:
    lanes = [
        {
            "lane": each.lane,
            "state": each.state.value,
            "until": local_time(each.until, clock) if each.until else None,
            "hold": _hold_entry(each.hold, clock) if each.hold else None,
            "holds": [{"number": hold.number, **_hold_entry(hold, clock)} for hold in each.holds],
        }
        for each in corridor.lanes
    ]
    entry = {"id": corridor.id, "ends": corridor.ends, "revision": corridor.revision, "lanes": lanes}
    return entry | {"feed": feed.as_json()} if feed else entry


def _hold_entry(hold: "Hold", clock: Horizon) -> dict[str, str]:
    return {"since": local_time(hold.since, clock), "by": hold.by, "reason": hold.reason}


def _print(corridor: "CorridorStatus", clock: Horizon, feed: "FeedReading | None") -> None:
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
    for hold in (hold for each in corridor.lanes for hold in each.holds):
        why = f": {hold.reason}" if hold.reason else ""
        say(f"L{hold.lane} is HELD since {clock.dated(hold.since)}, by {hold.by}{why} (hold {hold.number})")
    if feed:
        seen = f"seen until {clock.dated(feed.seen_until)}" if feed.seen_until else "no data yet"
        totals = zip((feed.forward, feed.reverse), Direction, strict=True)
        counts = ", ".join(
            f"{total:,.0f} {describe_state(each.state, corridor.ends)}" for total, each in totals
        )
        say(f"Feed{', STALE' if feed.stale else ''}: {seen}; {counts}")
