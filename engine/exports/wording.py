"""Formats the times and phrases that several export formats share."""

from datetime import UTC, datetime

from engine.core.plan import Plan
from engine.core.text import one_line
from engine.exports.options import LONGEST_TEXT
from engine.operations.record.model import ApprovedPlan, RecordInterval


def utc_text(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def rfc3339(moment: datetime) -> dict[str, str]:
    """Return the JSON object for a time that the ASTM and NASA interfaces use."""
    return {"value": utc_text(moment), "format": "RFC3339"}


def shortened(text: str) -> str:
    """Return text as one line of at most `LONGEST_TEXT` characters, to fit a field of an exported keep-out zone."""
    return one_line(text if len(text) <= LONGEST_TEXT else f"{text[: LONGEST_TEXT - 1]}…")


def state_and_reason(interval: RecordInterval) -> str:
    """Return an interval's state with its reason on one line, such as "reserved: Medical transfer"."""
    return one_line(": ".join(filter(None, (interval.label, interval.reason))))


def local_times(interval: RecordInterval) -> dict[str, str]:
    """Return the JSON keys for an interval's start and end, in its plan's time zone."""
    zone = interval.span.horizon.zone
    return {
        "start": interval.start.astimezone(zone).isoformat(),
        "end": interval.end.astimezone(zone).isoformat(),
    }


def superseded_note(later: ApprovedPlan | None) -> str:
    return f"SUPERSEDED by revision {later.number}" if later else ""


def superseded_mark(later: ApprovedPlan | None) -> dict[str, int]:
    """Return the JSON key `superseded_by` if a later revision supersedes the exported one, or else nothing."""
    return {"superseded_by": later.number} if later else {}


def synthetic_note(plan: Plan) -> str:
    """Return which of a plan's inputs are made up, such as "synthetic demand and geometry", or "" if all are real."""
    parts = ["demand"] if plan.synthetic else []
    if any(each.corridor.geometry and each.corridor.geometry.synthetic for each in plan.corridors):
        parts.append("geometry")
    return f"synthetic {' and '.join(parts)}" if parts else ""


def synthetic_mark(plan: Plan) -> dict[str, bool]:
    """Return the JSON key `synthetic` if the plan's demand or geometry is made up, or else nothing."""
    return {"synthetic": True} if synthetic_note(plan) else {}
