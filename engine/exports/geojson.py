"""Each lane's volumes as GeoJSON."""

from engine.core.changes import reasons
from engine.exports.request import Output, Request
from engine.exports.volumes import lane_volumes


def write(request: Request) -> Output:
    plan = request.plan
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": [volume.ring]},
            "properties": {
                "corridor": volume.plan.corridor.id,
                "lane": volume.segment.lane,
                "state": volume.segment.state.value,
                "label": volume.plan.corridor.describe(volume.segment.state),
                "reason": reasons(volume.plan, volume.segment),
                "start": plan.horizon.local(volume.segment.start).isoformat(),
                "end": plan.horizon.local(volume.segment.end).isoformat(),
                "lower_msl_m": volume.above_sea[0],
                "upper_msl_m": volume.above_sea[1],
                "lower_w84_m": volume.above_ellipsoid[0],
                "upper_w84_m": volume.above_ellipsoid[1],
            },
        }
        for volume in lane_volumes(plan)
    ]
    return Output.of_json(
        {"type": "FeatureCollection", "name": plan.name, "synthetic": plan.synthetic, "features": features}
    )
