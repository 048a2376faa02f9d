"""Writes the lanes' keep-out zones as ASTM F3548 constraints, for drone traffic services."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from engine.exports.options import Options
from engine.exports.request import Output, Request
from engine.exports.wording import rfc3339, shortened
from engine.exports.zones import Zone, planned_zones

_MOST_DAYS_AHEAD = 56
_LARGEST_KM2 = 2500


def write(request: Request) -> Output:
    zones, options = planned_zones(request), request.options
    document = constraints(zones, options, request.approval.by)
    return Output.of_json(document, *refusals(zones, request.now), *_omissions(zones, options))


def constraints(zones: Sequence[Zone], options: Options, approver: str = "") -> list[dict[str, object]]:
    """Build an ASTM F3548 `ConstraintDetails` object, with an added `id`, for each keep-out zone."""
    authority = {"contact_name": approver, "purpose": "AUTHORIZATION", "name": options.authority}
    if options.contact_kind:
        authority[options.contact_kind] = options.contact
    authority = {key: shortened(text) for key, text in authority.items() if text}
    return [
        {
            "id": zone.id,
            "volumes": _volumes(zone),
            "type": f"tidelane.lane.{zone.interval.state}",
            **({"geozone": _geozone(zone, options.country, authority)} if options.country else {}),
            **zone.marks,
        }
        for zone in zones
    ]


def _volumes(zone: Zone) -> list[dict[str, object]]:
    lower, upper = ({"value": each, "reference": "W84", "units": "M"} for each in zone.volume.above_ellipsoid)
    return [
        {
            "volume": {
                "outline_polygon": {"vertices": [{"lng": lng, "lat": lat} for lng, lat in ring[:-1]]},
                "altitude_lower": lower,
                "altitude_upper": upper,
            },
            "time_start": rfc3339(zone.interval.start),
            "time_end": rfc3339(zone.interval.end),
        }
        for ring in zone.volume.outline.solid_rings
    ]


def _geozone(zone: Zone, country: str, authority: dict[str, str]) -> dict[str, object]:
    return {
        "identifier": zone.identifier,
        "country": country.upper(),
        "name": zone.name,
        "type": "COMMON",
        "restriction": "REQ_AUTHORISATION" if zone.is_open else "PROHIBITED",
        "reason": [zone.reason_code],
        "message": zone.message,
        "zone_authority": [authority],
    }


def refusals(zones: Sequence[Zone], now: datetime) -> Iterator[str]:
    """Yield warnings of keep-out zones that an ASTM F3548 service would refuse: ended, too far ahead, or too large."""
    latest = now + timedelta(days=_MOST_DAYS_AHEAD)
    counts = {
        "have ended": sum(zone.interval.end <= now for zone in zones),
        f"start more than {_MOST_DAYS_AHEAD} days ahead": sum(zone.interval.start > latest for zone in zones),
    }
    for cause, count in counts.items():
        if count:
            yield f"a receiver will refuse constraints that {cause}: {count} of the {len(zones)}"
    for corridor, outline in {zone.interval.corridor.id: zone.volume.outline for zone in zones}.items():
        if (area := outline.area_km2) > _LARGEST_KM2:
            yield (
                f"a receiver will refuse constraints that exceed {_LARGEST_KM2:,} km²: "
                f"those of '{corridor}' cover {area:,.0f} km². Plan it as shorter or narrower corridors"
            )


def _omissions(zones: Sequence[Zone], options: Options) -> Iterator[str]:
    if not zones:
        yield "the file holds no constraint: there is nothing in this plan that its audience must avoid"
    elif not options.country:
        yield (
            "with no country the constraints carry no geozone, which some receivers, such as Flight Blender, "
            "need. Give the country (--country)"
        )
    elif not options.contact:
        yield "the zone's authority should have an e-mail address, phone number or web address (--contact)"
