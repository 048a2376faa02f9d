"""Sizing and door-to-door impact as tables."""

from collections.abc import Iterable, Sequence

from engine.core.sheet import Column, Sheet
from engine.studies.sweep import Point, fewest_lanes
from engine.studies.tables.scores import METRIC_COLUMNS, SERVICE_GAPS, TENTHS, WHOLE, metric_cells

_VARIANT = (Column("Flush min", "d"), Column("Throughput", "g"))
_PEOPLE = (Column("Passengers", WHOLE), Column("Hours saved", WHOLE), Column("Trip min", TENTHS))


def level_title(with_trips: bool) -> str:
    return "Capture rate" if with_trips else "Demand ×"


def fewest_lanes_sheet(points: Sequence[Point], shortfall_share: float) -> Sheet:
    most = {
        (p.variant, p.level): p.plan.corridor.lanes
        for p in sorted(points, key=lambda p: p.plan.corridor.lanes)
    }
    rows = [
        (level, *variant, str(lanes or f"more than {most[variant, level]}"))
        for variant in dict.fromkeys(point.variant for point in points)
        for level, lanes in fewest_lanes((p for p in points if p.variant == variant), shortfall_share).items()
    ]
    return _by_level(points, (Column("Fewest lanes", "s"),), rows)


def sweep_sheet(points: Sequence[Point]) -> Sheet:
    rows = []
    for point in points:
        metrics, impact = point.plan.metrics, point.impact
        place = (point.level, *point.variant, point.plan.corridor.lanes)
        people = (
            (impact.passengers_served, impact.hours_saved, impact.trip_minutes_captured)
            if impact
            else (None, None, None)
        )
        rows.append((*place, *metric_cells(metrics), metrics.service_gaps, metrics.shortfall_share, *people))
    columns = (Column("Lanes", "d"), *METRIC_COLUMNS, SERVICE_GAPS, Column("Rejected", ".1%"), *_PEOPLE)
    return _by_level(points, columns, rows)


def _by_level(
    points: Sequence[Point], columns: tuple[Column, ...], rows: Sequence[tuple[object, ...]]
) -> Sheet:
    """Tabulate points by level and variant, leaving out the columns that say nothing about them."""
    with_trips = any(point.impact for point in points)
    idle: list[Column] = []
    if len({point.variant for point in points}) <= 1:
        idle += _VARIANT
    if not with_trips:
        idle += _PEOPLE
    if not any(point.plan.corridor.service for point in points):
        idle.append(SERVICE_GAPS)
    sheet = Sheet((Column(level_title(with_trips), "g"), *_VARIANT, *columns), rows)
    return sheet.without(*(column.title for column in idle))


def impact_sheet(points: Iterable[Point]) -> Sheet:
    figures = {
        "passengers_served": Column("Passengers flown", WHOLE),
        "hours_saved": Column("Hours saved", WHOLE),
        "hours_lost_to_spill": Column("Lost to spill, h", WHOLE),
        "hours_lost_to_shortfall": Column("Lost to rejections, h", WHOLE),
        "trip_minutes_captured": Column("Captured, min", TENTHS),
        "drive_minutes_captured": Column("Captured, no UAM", TENTHS),
        "trip_minutes_all": Column("All trips, min", TENTHS),
        "drive_minutes_all": Column("All trips, no UAM", TENTHS),
    }
    rows = [
        (p.plan.corridor.lanes, *(getattr(p.impact, name) for name in figures)) for p in points if p.impact
    ]
    return Sheet((Column("Lanes", "d"), *figures.values()), rows)
