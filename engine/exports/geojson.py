"""Writes each use of a lane as a GeoJSON polygon, with its times and heights."""

from engine.exports.lane_uses import LaneUse, planned_uses
from engine.exports.request import Output, Request
from engine.exports.volumes import require_geometry, volume_of
from engine.exports.wording import synthetic_mark, synthetic_note


def write(request: Request) -> Output:
    plan, superseded = request.plan, request.superseded_mark
    for each in plan.corridors:
        require_geometry(each.corridor)
    marks = {**superseded, **synthetic_mark(plan)}  # on each feature too: maps show only their properties
    features = [_feature(use, marks) for use in planned_uses(plan, request.first_ids)]
    heading = {"type": "FeatureCollection", "name": plan.name, "synthetic": bool(synthetic_note(plan))}
    return Output.of_json({**heading, **superseded, "features": features})


def _feature(use: LaneUse, marks: dict[str, int]) -> dict[str, object]:
    volume = volume_of(use.corridor, use.lane)
    properties = {
        "corridor": use.corridor.id,
        "lane": use.lane,
        "state": use.state.value,
        "label": use.label,
        "reason": use.reason,
        "start": use.start.astimezone(use.zone).isoformat(),
        "end": use.end.astimezone(use.zone).isoformat(),
        "lower_msl_m": volume.above_sea[0],
        "upper_msl_m": volume.above_sea[1],
        "lower_w84_m": volume.above_ellipsoid[0],
        "upper_w84_m": volume.above_ellipsoid[1],
    }
    return {"type": "Feature", "geometry": volume.geojson, "properties": properties | marks}
