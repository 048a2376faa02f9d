"""Writes each lane interval of a plan as a GeoJSON polygon, with its times and heights."""

from engine.exports.request import Output, Request
from engine.exports.volumes import require_geometry, volume_of
from engine.exports.wording import local_times, superseded_mark, synthetic_mark, synthetic_note
from engine.operations.record.model import RecordInterval


def write(request: Request) -> Output:
    plan, superseded = request.plan, superseded_mark(request.superseded_by)
    for each in plan.corridors:
        require_geometry(each.corridor)
    marks = {**superseded, **synthetic_mark(plan)}  # on each feature too: maps show only their properties
    features = [_feature(interval, marks) for interval in request.intervals()]
    heading = {"type": "FeatureCollection", "name": plan.name, "synthetic": bool(synthetic_note(plan))}
    return Output.of_json({**heading, **superseded, "features": features})


def _feature(interval: RecordInterval, marks: dict[str, int]) -> dict[str, object]:
    volume = volume_of(interval.corridor, interval.lane)
    properties = {
        "corridor": interval.corridor.id,
        "lane": interval.lane,
        "state": interval.state.value,
        "label": interval.label,
        "reason": interval.reason,
        **local_times(interval),
        "lower_msl_m": volume.above_sea[0],
        "upper_msl_m": volume.above_sea[1],
        "lower_w84_m": volume.above_ellipsoid[0],
        "upper_w84_m": volume.above_ellipsoid[1],
    }
    return {"type": "Feature", "geometry": volume.geojson, "properties": properties | marks}
