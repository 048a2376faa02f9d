"""Writes keep-out zones as EUROCAE ED-318 geozones, the GeoJSON in which European drone maps exchange airspace."""

from collections.abc import Sequence
from datetime import datetime

from engine.core.errors import InputError
from engine.exports.options import Options
from engine.exports.request import Output, Request
from engine.exports.wording import shortened, superseded_note, synthetic_note, utc_text
from engine.exports.zones import Zone, planned_zones

_CONTACT_KEYS = {"site_url": "siteURL", "email": "email", "phone": "phone"}


def write(request: Request) -> Output:
    zones = planned_zones(request)
    if not request.options.country:
        raise InputError("every ED-318 geozone names its country. Give the country (--country), such as DEU")
    notes = (
        superseded_note(request.superseded_by),
        synthetic_note(request.plan),
        f"Revision {request.approval.revision} of {request.plan.name}",
    )
    document = geozones(zones, request.options, request.approval.at, " / ".join(filter(None, notes)))
    empty = "the file holds no geozone: there is nothing in this plan that its audience must avoid"
    return Output.of_json(document, *([] if zones else [empty]))


def geozones(zones: Sequence[Zone], options: Options, issued: datetime, title: str) -> dict[str, object]:
    """Build an ED-318 GeoJSON `FeatureCollection` with a feature for each keep-out zone."""
    return {
        "type": "FeatureCollection",
        "name": shortened(title),
        "metadata": {"issued": utc_text(issued), "description": _text(title)},
        "features": [_feature(zone, options) for zone in zones],
    }


def _feature(zone: Zone, options: Options) -> dict[str, object]:
    interval, (lower, upper) = zone.interval, zone.volume.above_sea
    layer = {"lower": lower, "lowerReference": "AMSL", "upper": upper, "upperReference": "AMSL", "uom": "m"}
    return {
        "type": "Feature",
        "id": zone.id,
        "geometry": zone.volume.geojson | {"layer": layer},
        "properties": {
            "identifier": zone.identifier,
            "country": options.country.upper(),
            "name": _text(zone.name),
            "type": "REQ_AUTHORIZATION" if zone.is_open else "PROHIBITED",
            "variant": "COMMON",
            "reason": [zone.reason_code],
            "message": _text(zone.message),
            "zoneAuthority": [_authority(options)],
            "limitedApplicability": [
                {"startDateTime": utc_text(interval.start), "endDateTime": utc_text(interval.end)}
            ],
            "extendedProperties": {"lane": interval.lane, "state": interval.state.value, **zone.marks},
        },
    }


def _authority(options: Options) -> dict[str, object]:
    authority: dict[str, object] = {"purpose": "AUTHORIZATION"}
    if options.authority:
        authority["name"] = _text(options.authority)
    if options.contact_kind:
        authority[_CONTACT_KEYS[options.contact_kind]] = shortened(options.contact)
    return authority


def _text(text: str) -> list[dict[str, str]]:
    return [{"text": shortened(text), "lang": "en-GB"}]
