"""Lists the export formats for the command line and the export dialog, without importing any format's writer."""

from dataclasses import dataclass

from engine.core.errors import InputError
from engine.exports.options import AUTHORITY_OPTIONS


@dataclass(frozen=True)
class Format:
    """An export format. `writer` names a module of this package that has `write(request) -> Output`."""

    name: str
    label: str
    suffix: str
    writer: str
    options: tuple[str, ...] = ()  # the fields of Options that it reads
    cumulative: bool = False  # a receiver applies it on top of earlier revisions', so it needs them all
    has_figures: bool = False  # it states rejected flights, so it needs the revision's scenario


_ZONE_OPTIONS = ("audience", *AUTHORITY_OPTIONS)
FORMATS = (
    Format("json", "JSON: the whole plan", ".json", "signed_plan"),
    Format("csv", "CSV: lane changes", ".csv", "lane_changes"),
    Format("pdf", "PDF: shift brief", ".pdf", "brief", has_figures=True),
    Format("openmct", "Open MCT: plan timeline", "-openmct.json", "openmct"),
    Format("nasa-ris", "NASA RIS: capacity by lane", "-nasa-ris.json", "nasa_ris", cumulative=True),
    Format("geojson", "GeoJSON: lane volumes", ".geojson", "geojson"),
    Format("f3548", "ASTM F3548: constraints", "-f3548.json", "f3548", _ZONE_OPTIONS),
    Format("ed318", "ED-318: geozones", "-ed318.json", "ed318", _ZONE_OPTIONS),
    Format("bluesky", "BlueSky: flights to simulate", ".scn", "bluesky", ("flights",)),
)
FORMAT_NAMES = ", ".join(each.name for each in FORMATS)


def format_named(name: str) -> Format:
    for each in FORMATS:
        if each.name == name:
            return each
    raise InputError(f"there is no format '{name}'. Choose from: {FORMAT_NAMES}")
