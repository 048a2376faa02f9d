"""The lane changes of every corridor, in time order."""

from engine.core.changes import lane_changes
from engine.exports.request import Output, Request
from engine.formats.spreadsheet import csv_bytes

_HEADER = ("time", "local_time", "corridor", "lane", "from", "to", "until", "action", "reason")


def write(request: Request) -> Output:
    plan = request.plan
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
        )
        for change, corridor in sorted(changes, key=lambda pair: pair[0].slot)
    )
    return Output(csv_bytes(_HEADER, rows))
