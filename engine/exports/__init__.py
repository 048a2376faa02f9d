"""Exports. Each starts from an approved revision, which is checked again on the way out."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path

from engine.core.plan import Plan
from engine.exports import capacity, changes, openmct
from engine.formats.atomic import write_file
from engine.formats.plan_writer import json_text
from engine.operations.approval import Revision


class Format(StrEnum):
    JSON = "json"
    CSV = "csv"
    PDF = "pdf"
    OPENMCT = "openmct"
    NASA_RIS = "nasa-ris"
    GEOJSON = "geojson"
    F3548 = "f3548"


def export(revision: Revision, format: Format, path: Path, draw_pdf: Callable[[Plan], bytes]) -> None:
    """The PDF is drawn with Qt, so the caller that has Qt supplies `draw_pdf`."""
    plan = revision.verified()
    if format is Format.JSON:
        data = revision.text.encode()
    elif format is Format.CSV:
        data = changes.lane_changes_csv(plan)
    elif format is Format.PDF:
        data = draw_pdf(plan)
    else:
        data = json_text(_document(plan, format)).encode()
    write_file(path, data)


def _document(plan: Plan, format: Format) -> object:
    if format is Format.OPENMCT:
        return openmct.activities(plan)
    if format is Format.NASA_RIS:
        return capacity.temporary_capacities(plan)
    from engine.exports import volumes  # shapely and pyproj are slow to load

    return volumes.feature_collection(plan) if format is Format.GEOJSON else volumes.constraints(plan)
