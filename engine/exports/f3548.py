"""Each lane's volumes as ASTM F3548 constraints."""

from engine.exports.request import Output, Request
from engine.exports.stamps import rfc3339
from engine.exports.volumes import lane_volumes

_LONGEST_MINUTES = 24 * 60


def write(request: Request) -> Output:
    """A ConstraintDetails for each volume, or for each day of a longer one."""
    plan, horizon, found = request.plan, request.plan.horizon, []
    longest = _LONGEST_MINUTES // horizon.slot_minutes
    for volume in lane_volumes(plan):
        lower, upper = (
            {"value": metres, "reference": "W84", "units": "M"} for metres in volume.above_ellipsoid
        )
        vertices = [{"lng": longitude, "lat": latitude} for longitude, latitude in volume.ring[:-1]]
        space = {"outline_polygon": {"vertices": vertices}, "altitude_lower": lower, "altitude_upper": upper}
        _, state, first, last = volume.segment
        for start in range(first, last, longest):
            times = {
                "time_start": rfc3339(horizon, start),
                "time_end": rfc3339(horizon, min(last, start + longest)),
            }
            found.append({"volumes": [{"volume": space} | times], "type": f"tidelane.lane.{state}"})
    return Output.of_json(found)
