"""Lists the kinds of demand that are read from files, for both scenario files and the import dialog."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.progress import Progress, part
from engine.demand.counts.series import Recorded, Series, counts_of, summed
from engine.demand.counts.series_file import SeriesSpec, read_series
from engine.demand.proposal import Proposal, SourceSpec, holds_trips, propose_series, propose_trips
from engine.demand.source import Reading
from engine.demand.trips.source import TripSource, trips_of
from engine.demand.trips.spec import TripFiles, read_trip_source
from engine.tables.table import Table

Source = Series | TripSource | Recorded


@dataclass(frozen=True)
class Destination:
    """What a reader of demand files needs to know about the corridor that the demand is for."""

    ends: tuple[str, str]
    horizon: Horizon
    folder: Path = Path()  # other files are named relative to it
    present: Source | None = None  # the demand that it has so far
    from_several: bool = False  # then each file may give just one direction


@dataclass(frozen=True)
class SourceKind:
    """One kind of demand file, counts or trips: its names, and the functions that propose columns and read them."""

    key: str  # in a scenario's corridor
    rows_are: str
    example: str
    spec: type[SourceSpec]
    propose: Callable[[Table, str, Destination], Proposal]
    read: Callable[[Table, Any, Destination, Progress], Reading[Source]]


def _read_trips(table: Table, spec: TripFiles, to: Destination, progress: Progress) -> Reading[Source]:
    present = trips_of(to.present)
    known = present.vertiports if present else ()
    return read_trip_source(table, spec, to.folder, to.ends, to.horizon, progress, known)


def _read_counts(table: Table, spec: SeriesSpec, to: Destination, _: Progress) -> Reading[Source]:
    if to.from_several and bool(spec.forward) != bool(spec.reverse) and not spec.origin:
        spec = spec.model_copy(update={"forward": spec.forward or "", "reverse": spec.reverse or ""})
    return read_series(table, spec, to.ends, to.horizon, partial=to.from_several)


TRIPS = SourceKind(
    key="trips",
    rows_are="trips",
    example="a [corridors.trips] table",
    spec=TripFiles,
    propose=lambda table, file, _: propose_trips(table, file),
    read=_read_trips,
)
COUNTS = SourceKind(
    key="demand",
    rows_are="counts, or flights",
    example='demand = "file.csv"',
    spec=SeriesSpec,
    propose=lambda table, file, to: propose_series(table, file, to.ends, to.present, partial=to.from_several),
    read=_read_counts,
)
SOURCE_KINDS = (COUNTS, TRIPS)


def kind_of_table(table: Table, ends: tuple[str, str]) -> SourceKind:
    return TRIPS if holds_trips(table, ends) else COUNTS


def kind_of_spec(spec: SourceSpec) -> SourceKind:
    return next(kind for kind in SOURCE_KINDS if isinstance(spec, kind.spec))


def read_sources(
    files: Sequence[tuple[Table, SourceSpec]], destination: Destination, progress: Progress
) -> list[Reading[Source]]:
    return [
        kind_of_spec(spec).read(table, spec, destination, part(progress, index, len(files)))
        for index, (table, spec) in enumerate(files)
    ]


def combined(sources: Sequence[Source], horizon: Horizon, warnings: list[str]) -> Source:
    if len(sources) == 1:
        return sources[0]
    counts = [series for source in sources if (series := counts_of(source))]
    if len(counts) < len(sources):
        raise InputError("trips come from one file, which cannot be added to others; take one file at a time")
    return summed(counts, horizon, warnings)
