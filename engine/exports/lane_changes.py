"""Writes the lane changes of every corridor, in time order, as CSV."""

from engine.core.changes import lane_changes
from engine.exports.request import Output, Request
from engine.exports.wording import synthetic_note
from engine.formats.spreadsheet import csv_bytes

_HEADER = ("time", "local_time", "corridor", "lane", "from", "to", "until", "action", "reason")


def write(request: Request) -> Output:
    plan, signature = request.plan, _signature(request)
    changes = [(change, each.corridor.id) for each in plan.corridors for change in lane_changes(each)]
    local = plan.horizon.local
    rows = (
        (
            local(change.slot).isoformat(),
            f"{local(change.slot):%Y-%m-%d %H:%M}",  # spreadsheets take a time with an offset for text
            corridor,
            change.lane,
            change.before.value,
            change.after.value,
            local(change.until).isoformat(),
            change.action,
            change.reason,
            *signature.values(),
        )
        for change, corridor in sorted(changes, key=lambda pair: pair[0].slot)
    )
    return Output(csv_bytes((*_HEADER, *signature), rows))


def _signature(request: Request) -> dict[str, object]:
    """Return the CSV columns that identify the approval. Every row repeats them, to survive sorting and pasting."""
    revision, later = request.revision, request.superseded_by
    takes_effect = revision.takes_effect.astimezone(request.plan.horizon.zone)
    remarks = (
        "" if revision.comes_into_force else revision.describe_effect(),
        f"superseded by revision {later.number}" if later else "",
        synthetic_note(request.plan),
    )
    return {
        "revision": revision.number,
        "approved_by": request.approval.by,
        "approved_at": revision.at.isoformat(),
        "takes_effect": takes_effect.isoformat() if revision.comes_into_force else "",
        "remarks": "; ".join(filter(None, remarks)),
    }
