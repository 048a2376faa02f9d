"""The phrases that the Watch page, the banner and the handover report share."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from engine.core.corridor import Corridor
from engine.core.horizon import clock_time
from engine.operations.record.model import Record
from engine.operations.record.standing import standing
from engine.operations.shift.alert import RaisedAlert
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class ShiftClock:
    """A callable that formats a moment as a clock time in one time zone, adding the weekday unless it is today."""

    now: datetime
    zone: ZoneInfo

    def __call__(self, moment: datetime) -> str:
        local = moment.astimezone(self.zone)
        is_today = local.date() == self.now.astimezone(self.zone).date()
        return clock_time(local) if is_today else f"{local:%a} {clock_time(local)}"


def corridor_names(scenario: Scenario, record: Record, now: datetime) -> dict[str, str]:
    """Return display names by every id that a corridor has had, as the revision in force names the corridor.

    Corridors are named after their ends, or all by id if two names clash.
    """
    shapes = {
        each.corridor.id: each.corridor for each in scenario.setups if each.corridor.id not in record.by_id
    }
    shapes |= {each.id: record.last_begun(each, now).corridor for each in record.corridors()}
    are_distinct = len({each.title for each in shapes.values()}) == len(shapes)
    names = {key: each.title if are_distinct else each.id for key, each in shapes.items()}
    return {name: names[each.id] for name, each in record.by_id.items()} | names


def describe_in_force(record: Record, corridor: Corridor, time: ShiftClock) -> str:
    """Return a phrase such as "Revision 2 in force, 3 from 14:00" for one corridor."""
    ahead = [span for span in record.spans(corridor) if span.end > time.now]
    current = ahead.pop(0) if ahead and ahead[0].start <= time.now else None
    line = f"Revision {current.revision.number} in force" if current else "No revision in force"
    if ahead:
        when = time(ahead[0].start)
        line += f", {ahead[0].revision.number} from {when}" if current else f" until {when}"
    return line


def describe_holds(record: Record, names: Mapping[str, str], time: ShiftClock) -> list[str]:
    """Return a phrase for each standing hold that closes a lane now, oldest first."""
    return [
        f"{each.where(names)} held {each.story(time)}" for each in standing(record, time.now) if each.lanes
    ]


def describe_fate(alert: RaisedAlert, time: ShiftClock) -> str:
    """Return "over at …", "no longer watched" or "acknowledged" for an alert, or "" if it awaits a response."""
    if alert.ended:
        return f"over at {time(alert.ended)}"
    if not alert.is_watched:
        return "no longer watched"
    return "acknowledged" if alert.is_acknowledged else ""
