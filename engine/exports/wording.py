"""Times, ids and phrases that several formats write alike."""

import hashlib
import json
from datetime import UTC, datetime
from uuid import UUID

from engine.core.changes import reasons
from engine.core.corridor import Corridor
from engine.core.plan import CorridorPlan, Plan
from engine.core.schedule import Segment
from engine.core.text import one_line


def rfc3339(moment: datetime) -> dict[str, str]:
    """As the ASTM and NASA interfaces write a time."""
    return {"value": f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}", "format": "RFC3339"}


def stable_id(*parts: str | float) -> UUID:
    """The same for the same parts. It is marked as version 4, the only kind that NASA's schema takes."""
    return UUID(bytes=hashlib.sha256(json.dumps(parts).encode()).digest()[:16], version=4)


def stretch_id(plan: CorridorPlan, segment: Segment) -> UUID:
    """The same in every revision in which this lane takes up this use at this moment."""
    start = plan.problem.horizon.utc(segment.start).timestamp()
    return stable_id(first_id(plan.corridor), segment.lane, plan.corridor.describe(segment.state), start)


def first_id(corridor: Corridor) -> str:
    """The one that it had before it was ever renamed."""
    return (*corridor.former_ids, corridor.id)[0]


def stretch_name(plan: CorridorPlan, segment: Segment) -> str:
    """Such as "reserved: Medical transfer"."""
    return one_line(": ".join(filter(None, (plan.corridor.describe(segment.state), reasons(plan, segment)))))


def capitalised(clause: str) -> str:
    """Unlike `str.capitalize`, it leaves the names in the rest alone."""
    return clause[:1].upper() + clause[1:]


def synthetic_note(plan: Plan) -> str:
    """Such as "synthetic demand and geometry"; empty if nothing is made up."""
    parts = ["demand"] if plan.synthetic else []
    if any(each.corridor.geometry and each.corridor.geometry.synthetic for each in plan.corridors):
        parts.append("geometry")
    return f"synthetic {' and '.join(parts)}" if parts else ""


def synthetic_mark(plan: Plan) -> dict[str, bool]:
    """To add to a JSON object."""
    return {"synthetic": True} if synthetic_note(plan) else {}
