"""Tells the operator what a workspace lost when its file was replaced."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby

from engine.operations.record.holds import CorridorHold
from engine.operations.record.model import Record
from engine.operations.record.standing import standing
from engine.operations.shift.alert import Alert, Priority, Response
from engine.workspace.listing import Listing
from engine.workspace.store import Workspace

LOSSES_SEEN = "losses-seen"  # the action of the alert's response


def replacement_alert(
    store: Workspace, record: Record, listings: Sequence[Listing], was_live: bool, now: datetime
) -> Alert:
    """Return an alert that names the standing holds and the revisions that `store` has lost.

    `record`, `listings` and `was_live` are as they were last read from the file that has been replaced.
    """
    lines = [f"The file {store.path.name} has been replaced, and the window shows what is in the new one."]
    kept = store.records.read(now).holds
    lost = {hold.number for hold in record.holds if hold.is_standing and not _is_among(hold, kept)}
    for each in (each for each in standing(record, now) if each.number in lost):
        story = each.story(record.revisions[-1].plan.horizon.dated)
        lines.append(f"It LACKS hold {each.number} on {each.where()} ({story}).")
    if lost:
        lines.append("Stop entries again if the danger stands.")
    if numbers := _lost_revisions(store, record, listings):
        lines.append(f"It lacks revision{'s' if numbers[1:] else ''} {_in_runs(numbers)} of the old file.")
    if not (lost or numbers):
        lines.append("No standing hold and no revision is lost.")
    if was_live and not store.shift.read(now).is_live:
        lines.append("Its shift is not live.")
    priority, response = Priority.URGENT if lost else Priority.HIGH, Response("Understood", LOSSES_SEEN)
    return Alert(f"replaced/{now.isoformat()}", "", priority, " ".join(lines), (response,))


def _is_among(hold: CorridorHold, holds: Sequence[CorridorHold]) -> bool:
    """Return whether one of `holds` is the same hold, and still closes all the lanes that `hold` does."""
    return any(
        replace(each, start=hold.start, releases=hold.releases) == hold
        and set(each.standing_lanes) >= set(hold.standing_lanes)
        for each in holds
    )


def _lost_revisions(store: Workspace, record: Record, listings: Sequence[Listing]) -> list[int]:
    """Return the numbers of the revisions that `store` lacks, or under which it has another plan."""
    lost = {each.number for each in set(listings).difference(store.revisions.listings())}
    for each in record.revisions:
        if each.number not in lost and store.revisions.read(each.number).approval != each.plan.approval:
            lost.add(each.number)
    return sorted(lost)


def _in_runs(numbers: Sequence[int]) -> str:
    """Return ascending numbers in words, such as "2, 5 to 9"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
