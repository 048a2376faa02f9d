"""Each lane's volumes as GeoJSON."""

from engine.core.changes import reasons
from engine.exports.request import Output, Request
from engine.exports.volumes import Volume, lane_volumes
from engine.exports.wording import synthetic_mark, synthetic_note


def write(request: Request) -> Output:
    plan = request.plan
    mark = synthetic_mark(plan)  # on each feature too, because maps show only their properties
    features = [
        {"type": "Feature", "geometry": _geometry(volume), "properties": _properties(volume) | mark}
        for volume in lane_volumes(plan)
    ]
    synthetic = bool(synthetic_note(plan))
    return Output.of_json(
        {"type": "FeatureCollection", "name": plan.name, "synthetic": synthetic, "features": features}
    )


def _geometry(volume: Volume) -> dict[str, object]:
    polygons = volume.outline.rings
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": polygons[0]}
    return {"type": "MultiPolygon", "coordinates": polygons}


def _properties(volume: Volume) -> dict[str, object]:
    corridor, horizon, segment = volume.plan.corridor, volume.plan.problem.horizon, volume.segment
    return {
        "corridor": corridor.id,
        "lane": segment.lane,
        "state": segment.state.value,
        "label": corridor.describe(segment.state),
        "reason": reasons(volume.plan, segment),
        "start": horizon.local(segment.start).isoformat(),
        "end": horizon.local(segment.end).isoformat(),
        "lower_msl_m": volume.above_sea[0],
        "upper_msl_m": volume.above_sea[1],
        "lower_w84_m": volume.above_ellipsoid[0],
        "upper_w84_m": volume.above_ellipsoid[1],
    }
