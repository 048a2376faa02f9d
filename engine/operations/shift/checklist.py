"""Starts and ends a live shift, and keeps the checklist of lane instructions that have fallen due.

Functions that change the shift return a list of events to store, which is empty if there is nothing to change.
"""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timedelta

from engine.core.horizon import Horizon
from engine.operations.record.lanes import Instruction, instructions
from engine.operations.record.model import Record
from engine.operations.shift.log import MEMORY, Kind, NewEvent, ShiftLog, Step

_LONGEST_CATCH_UP = timedelta(days=1)  # on going live again, for what fell due while nobody was live
_LATE = timedelta(minutes=10)  # a console whose clock is slow may still date a hold this far back


def go_live(log: ShiftLog, now: datetime, since: datetime | None = None) -> list[Step]:
    """Return the event that starts a live shift, in a list. The list is empty if the shift is already live.

    Lane instructions due after `since` go on the checklist. `since` defaults to the end of the previous shift, but at
    most a day ago; for a first shift it defaults to `now`.
    """
    if log.is_live:
        return []
    left = log.periods[-1].end if log.periods else None
    since = since or min(now, max(left or now, now - _LONGEST_CATCH_UP))
    return [NewEvent.of(Kind.GO_LIVE, now, "Go live", since=since.isoformat())]


def leave_live(log: ShiftLog, now: datetime) -> list[Step]:
    """Return the event to store that ends the shift. Unacknowledged lane instructions are still due in the next shift."""
    return [NewEvent.of(Kind.LEAVE_LIVE, now, "Leave live")] if log.is_live else []


def earliest_due(log: ShiftLog, now: datetime) -> datetime:
    """Return how far back in time the checklist must look for unacknowledged lane instructions."""
    if not log.periods:
        return now
    first = min(period.start for period in log.periods)
    return min(now, max(first, log.settled or first, now - MEMORY))


def due(record: Record, log: ShiftLog, now: datetime) -> list[Instruction]:
    """Return the instructions whose time has come and that nobody has acknowledged, oldest first."""
    if not log.periods:
        return []
    earliest = earliest_due(log, now)
    # An instruction may have been acknowledged under an id that its corridor has since given up.
    known = (each for each in log.acknowledged if each.corridor in record.by_id)
    done = {replace(each, corridor=record.by_id[each.corridor].id) for each in known}
    return [
        each
        for each in instructions(record)
        if earliest <= each.at <= now
        and any(start < each.at <= (end or now) for start, end in log.periods)
        and each not in done
    ]


def overtaken(record: Record, waiting: Collection[Instruction], now: datetime) -> frozenset[Instruction]:
    """Return the `waiting` lane instructions that are obsolete, because a later one for the same lane has fallen due."""
    if not waiting:
        return frozenset()
    latest = {(each.corridor, each.lane): each.at for each in instructions(record) if each.at <= now}
    return frozenset(each for each in waiting if each.at < latest[each.corridor, each.lane])


def coming(record: Record, now: datetime) -> list[Instruction]:
    return [each for each in instructions(record) if each.at > now]


def any_between(record: Record, since: datetime, now: datetime) -> bool:
    """Return True if any instruction fell due after `since` and by `now`."""
    return any(since < each.at <= now for each in instructions(record))


def acknowledge(
    log: ShiftLog, now: datetime, record: Record, chosen: Collection[Instruction], horizon: Horizon
) -> list[Step]:
    """Return an acknowledgement event for each `chosen` lane instruction that is still on the checklist.

    Each event's log line gives the instruction's time in the horizon's time zone.
    """
    waiting, events = due(record, log, now) if log.is_live else [], list[Step]()
    for each in [each for each in waiting if each in chosen]:
        waiting.remove(each)
        settled = max(earliest_due(log, now), min([now - _LATE, *(other.at for other in waiting)]))
        data = {
            "due": each.at.isoformat(),
            "lane": each.lane,
            "action": each.action,
            "settled": settled.isoformat(),
        }
        what = f"Acknowledge {each.corridor} L{each.lane} {each.action}, due {horizon.dated(each.at)}"
        events.append(NewEvent.of(Kind.ACKNOWLEDGE, now, what, each.reason, each.corridor, **data))
    return events
