"""The kinds of demand that are read from files. Scenario files and the import both go by this table."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.core.horizon import Horizon
from engine.core.progress import Progress, unwatched
from engine.demand.proposal import holds_trips, propose_series, propose_trips
from engine.demand.series import Recorded, Series
from engine.demand.series_file import SeriesSpec, read_series
from engine.demand.trip_source import TripFiles, read_trip_source
from engine.demand.trips import TripSource
from engine.tables.table import Table

Source = Series | TripSource | Recorded
SourceSpec = SeriesSpec | TripFiles


@dataclass(frozen=True)
class Destination:
    """The corridor that demand is read for."""

    ends: tuple[str, str]
    horizon: Horizon
    folder: Path = Path()  # other files are named relative to it
    present: Source | None = None  # the demand that it has so far


@dataclass(frozen=True)
class SourceKind:
    key: str  # in a scenario's corridor
    rows_are: str
    example: str
    spec: type[SourceSpec]
    recognises: Callable[[Table], bool]
    propose: Callable[[Table, str, Destination], SourceSpec]
    read: Callable[[Table, Any, Destination, Progress], tuple[Source, list[str]]]


def _read_trips(
    table: Table, spec: TripFiles, to: Destination, progress: Progress
) -> tuple[Source, list[str]]:
    present = to.present.trip_source if to.present else None
    known = present.vertiports if present else ()
    return read_trip_source(table, spec, to.folder, to.ends, to.horizon, progress, known)


TRIPS = SourceKind(
    key="trips",
    rows_are="trips",
    example="a [corridors.trips] table",
    spec=TripFiles,
    recognises=holds_trips,
    propose=lambda table, file, _: propose_trips(table, file),
    read=_read_trips,
)
COUNTS = SourceKind(
    key="demand",
    rows_are="counts, or flights",
    example='demand = "file.csv"',
    spec=SeriesSpec,
    recognises=lambda table: not holds_trips(table),
    propose=lambda table, file, to: propose_series(table, file, to.ends, to.present),
    read=lambda table, spec, to, _: read_series(table, spec, to.ends, to.horizon),
)
SOURCE_KINDS = (COUNTS, TRIPS)


def kind_of_table(table: Table) -> SourceKind:
    return next(kind for kind in SOURCE_KINDS if kind.recognises(table))


def kind_of_spec(spec: SourceSpec) -> SourceKind:
    return next(kind for kind in SOURCE_KINDS if isinstance(spec, kind.spec))


def read_source(
    table: Table, spec: SourceSpec, destination: Destination, progress: Progress = unwatched
) -> tuple[Source, list[str]]:
    """The source and its warnings."""
    return kind_of_spec(spec).read(table, spec, destination, progress)
