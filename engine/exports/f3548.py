"""Each lane's volumes as ASTM F3548 constraints, which tell their audience to keep out."""

from base64 import b32encode
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from engine.core.states import DIRECTIONS, State
from engine.core.text import one_line
from engine.exports.options import LONGEST_TEXT, Audience
from engine.exports.request import Output, Request
from engine.exports.volumes import Volume, lane_volumes
from engine.exports.wording import rfc3339, stretch_id, stretch_name, synthetic_mark, synthetic_note

# What receivers take of one constraint.
_LONGEST_MINUTES = 24 * 60
_LEAST_MINUTES_AHEAD = 10
_MOST_DAYS_AHEAD = 56
_LARGEST_KM2 = 2500


def write(request: Request) -> Output:
    volumes = [
        day
        for volume in lane_volumes(request.plan)
        if request.options.audience is Audience.OUTSIDERS or _bars_own_traffic(volume)
        for day in _days(volume)
    ]
    constraints = [_constraint(volume, request) for volume in volumes]
    return Output.of_json(constraints, *_refusals(volumes, request), *_omissions(volumes, request))


def _bars_own_traffic(volume: Volume) -> bool:
    """While a lane flushes, those who were let in are still flying it. Only after a reservation are they others."""
    lane, state, start, _ = volume.segment
    if state is State.FLUSH:
        plan = volume.plan
        state = plan.schedule.state(lane, start - 1) if start else plan.corridor.initial[lane - 1].state
        return state is State.RESERVED
    return state not in DIRECTIONS


def _days(volume: Volume) -> Iterator[Volume]:
    segment, longest = volume.segment, _LONGEST_MINUTES // volume.plan.problem.horizon.slot_minutes
    for start in range(segment.start, segment.end, longest):
        yield replace(volume, segment=segment._replace(start=start, end=min(segment.end, start + longest)))


def _constraint(volume: Volume, request: Request) -> dict[str, object]:
    segment, utc = volume.segment, request.plan.horizon.utc
    lower, upper = ({"value": metres, "reference": "W84", "units": "M"} for metres in volume.above_ellipsoid)
    pieces = [
        {
            "volume": {
                "outline_polygon": {"vertices": [{"lng": lng, "lat": lat} for lng, lat in ring[:-1]]},
                "altitude_lower": lower,
                "altitude_upper": upper,
            },
            "time_start": rfc3339(utc(segment.start)),
            "time_end": rfc3339(utc(segment.end)),
        }
        for ring in volume.outline.solid_rings
    ]
    zone = {"geozone": _zone(volume, request)} if request.options.country else {}
    return {
        "volumes": pieces,
        "type": f"tidelane.lane.{segment.state}",
        **zone,
        **synthetic_mark(request.plan),
    }


def _zone(volume: Volume, request: Request) -> dict[str, object]:
    plan, segment, options = volume.plan, volume.segment, request.options
    authority = {"contact_name": _short(request.approval.by), "purpose": "AUTHORIZATION"}
    if options.authority:
        authority["name"] = _short(options.authority)
    if options.contact_kind:
        authority[options.contact_kind] = options.contact
    # What must not be cut off comes first.
    message = (
        synthetic_note(request.plan),
        f"revision {request.approval.revision}",
        stretch_name(plan, segment),
    )
    return {
        "identifier": b32encode(stretch_id(plan, segment).bytes)[:7].decode(),
        "country": options.country.upper(),
        "name": _short(f"L{segment.lane} {plan.corridor.title} ({plan.corridor.id})"),
        "type": "COMMON",
        "restriction": "REQ_AUTHORISATION" if segment.state in DIRECTIONS else "PROHIBITED",
        "reason": ["OTHER" if segment.state is State.CLOSED else "AIR_TRAFFIC"],
        "message": _short(" / ".join(filter(None, message))),
        "zone_authority": [authority],
    }


def _short(text: str) -> str:
    return one_line(text if len(text) <= LONGEST_TEXT else f"{text[: LONGEST_TEXT - 1]}…")


def _refusals(volumes: list[Volume], request: Request) -> Iterator[str]:
    now, utc = request.now, request.plan.horizon.utc
    ahead = [utc(each.segment.start) - now for each in volumes if utc(each.segment.end) > now]
    soonest, latest = timedelta(minutes=_LEAST_MINUTES_AHEAD), timedelta(days=_MOST_DAYS_AHEAD)
    counts = {
        "have ended": len(volumes) - len(ahead),
        f"have begun, or start less than {_LEAST_MINUTES_AHEAD} minutes ahead": sum(
            wait < soonest for wait in ahead
        ),
        f"start more than {_MOST_DAYS_AHEAD} days ahead": sum(wait > latest for wait in ahead),
    }
    for cause, count in counts.items():
        if count:
            yield f"a receiver will refuse constraints that {cause}: {count} of the {len(volumes)}"
    for corridor, outline in {each.plan.corridor.id: each.outline for each in volumes}.items():
        if (area := outline.area_km2) > _LARGEST_KM2:
            yield (
                f"a receiver will refuse constraints that exceed {_LARGEST_KM2:,} km²: "
                f"those of '{corridor}' cover {area:,.0f} km². Plan it as shorter or narrower corridors"
            )


def _omissions(volumes: list[Volume], request: Request) -> Iterator[str]:
    if not volumes:
        yield "the file holds no constraint: there is nothing in this plan that its audience must avoid"
    elif not request.options.country:
        yield (
            "with no country the constraints carry no geozone, which some receivers, such as Flight Blender, "
            "need. Give the country (--country)"
        )
    elif not request.options.contact:
        yield "the zone's authority should have an e-mail address, phone number or web address (--contact)"
