"""Reads the vertiports at which trips board and leave their aircraft."""

from pathlib import Path

from engine.core.errors import InputError, error_context
from engine.core.limits import MAX_VERTIPORTS
from engine.demand.trips.model import Vertiport
from engine.maps.places import read_places
from engine.tables.table import plain


def read_vertiports(path: Path, ends: tuple[str, str], warnings: list[str]) -> tuple[Vertiport, ...]:
    """Read them all: a trip that is nearest to one of another cluster is not this corridor's."""
    places = read_places(path, warnings)
    spelling = {plain(end): end for end in ends}
    vertiports = []
    with error_context(path):
        if len(places) > MAX_VERTIPORTS:
            raise InputError(f"it has more than the limit of {MAX_VERTIPORTS} vertiports")
        for place in places:
            name, cluster = place.get("name", "vertiport", "id"), place.get("cluster", "end", "region")
            if not (name and cluster):
                raise InputError(
                    f"{place.where}: a vertiport needs a `name`, and a `cluster` such as {ends[0]}"
                )
            point = place.shape.centroid
            vertiports.append(
                Vertiport(name, spelling.get(plain(cluster), cluster), point.x, point.y, place.get("zone"))
            )
        clusters = sorted({vertiport.cluster for vertiport in vertiports})
        for end in ends:
            if end not in clusters:
                raise InputError(
                    f"no vertiport is in the cluster '{end}'; the file has {', '.join(clusters)}"
                )
    return tuple(vertiports)
