"""Reads a scenario's TOML and the files that it names."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import BeforeValidator, Discriminator, Field, Strict, Tag

from engine.core.corridor import Corridor
from engine.core.errors import InputError, error_context
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.limits import MAX_CORRIDORS
from engine.core.policy import Policy
from engine.core.progress import Progress, no_progress, part
from engine.demand.counts.series_file import SeriesSpec
from engine.demand.history import DayKind, History
from engine.demand.proposal import SourceSpec
from engine.demand.source_kinds import SOURCE_KINDS, Destination, Source, combined, kind_of_spec, read_sources
from engine.demand.trips.spec import TripsSpec
from engine.formats.specs import AnyCase, CorridorSpec, DaySpec, DimensionsSpec, DirectedSpec, built
from engine.maps.routes import read_centreline
from engine.scenario.forecast import dated_series, forecast_of
from engine.scenario.model import DEPARTURE_COST, Adjustment, CorridorSetup, Scenario
from engine.tables.files import beside, read_text
from engine.tables.reader import read_table
from engine.tables.spec import Label, Real, Spec, Whole

VERSION = 1
MOST_FILES = 100
_PASTED = {"\u201c\u201d": " Quotes must be straight ones.", "\u00a0": " No-break spaces must be plain ones."}
_MOST_KEY_PARTS = 64
# tomllib's time and memory grow with the square of a key's parts.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MOST_KEY_PARTS}}}"""
)


def _named_file(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


_CountsFile = Annotated[SeriesSpec, BeforeValidator(_named_file)]
_CountsFiles = Annotated[
    Annotated[_CountsFile, Tag("<one>")]
    | Annotated[list[_CountsFile], Field(min_length=1, max_length=MOST_FILES), Tag("<several>")],
    Discriminator(lambda given: "<several>" if isinstance(given, list) else "<one>"),
]


class GeometrySpec(DimensionsSpec):
    """A scenario file's `geometry` table for one corridor: its centreline, width and lane heights."""

    centreline: Any  # a file's name, or [[longitude, latitude], …]
    route: Label | None = None  # of several in that file


class _Points(Spec):
    centreline: tuple[tuple[Real, Real], ...]


class AdjustmentSpec(DirectedSpec):
    """An item of a scenario file's `adjustments`, which raises or lowers demand by a percentage for a period."""

    percent: Real

    def build(self, horizon: Horizon) -> Adjustment:
        return Adjustment(self.one_direction, *self.slots_on(horizon), self.percent)


class HistorySpec(Spec):
    """A scenario file's `history` table for one corridor: which earlier days' counts to forecast demand from."""

    days: Whole = History.days
    kind: Annotated[DayKind, AnyCase] = History.kind


class SetupSpec(CorridorSpec):
    """One `[[corridors]]` table of a scenario."""

    lanes: Whole
    demand: _CountsFiles | None = None
    trips: TripsSpec | None = None
    geometry: GeometrySpec | None = None
    adjustments: list[AdjustmentSpec] = Field(default=[])
    history: HistorySpec | None = None
    policy: Annotated[Policy, AnyCase] = Policy.DYNAMIC
    synthetic: Annotated[bool, Strict()] | None = None  # by default, as the scenario says

    @property
    def sources(self) -> list[SourceSpec]:
        given = [entry for kind in SOURCE_KINDS if (entry := getattr(self, kind.key))]
        if len(given) != 1:
            raise InputError(f"give either {' or '.join(kind.example for kind in SOURCE_KINDS)}")
        return given[0] if isinstance(given[0], list) else given


class ScenarioFile(DaySpec):
    """The keys at the top of a scenario's TOML."""

    version: Whole = VERSION
    departure_cost: Real = DEPARTURE_COST
    corridors: Annotated[list[SetupSpec], Field(min_length=1, max_length=MAX_CORRIDORS)]


def read_scenario(path: Path, progress: Progress = no_progress) -> Scenario:
    """Read a scenario file and the data files that it names.

    Each corridor's demand is computed too, so that errors in the data are raised here and not while planning.
    """
    warnings: list[str] = []
    with error_context(path):
        text = read_text(path, warnings)
    with error_context(f"{path} ({warnings[0]})" if warnings else path):  # a wrong code page spoils names
        file = ScenarioFile.read(_parse_toml(text))
        horizon, setups = file.horizon(), []
        for index, spec in enumerate(file.corridors):
            with error_context(f"corridors[{index + 1}]"):
                share = part(progress, index, len(file.corridors))
                setup = _setup(spec, path.parent, horizon, warnings, share)
                synthetic = file.synthetic if spec.synthetic is None else spec.synthetic
                setups.append(replace(setup, synthetic=synthetic))
                forecast_of(setups[-1], horizon)
        scenario = Scenario(file.name, horizon, file.penalties(), tuple(setups), file.departure_cost)
    named = (name for spec in file.corridors for name in _files_named(spec))
    files = (path, *(beside(path.parent, name) for name in named))
    return replace(
        scenario, warnings=tuple(dict.fromkeys(warnings)), files=files, notice_minutes=file.notice_minutes
    )


def source_toml(*specs: SourceSpec) -> str:
    """Return the lines of a scenario's TOML that give a corridor its demand from these source files."""
    table = f"[corridors.{kind_of_spec(specs[0]).key}]"
    heading = f"[{table}]" if len(specs) > 1 else table
    entries = ({"file": spec.file} | spec.model_dump(exclude_defaults=True) for spec in specs)
    return "\n".join(f"{heading}\n{tomli_w.dumps(each)}" for each in entries)


def _parse_toml(text: str) -> dict[str, Any]:
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"line {line}: a key has more than the limit of {_MOST_KEY_PARTS} dotted parts")
    try:
        document = tomllib.loads(text)
    except ValueError as error:
        hint = "".join(advice for marks, advice in _PASTED.items() if set(marks) & set(text))
        raise InputError(f"it is not a valid TOML scenario: {error}.{hint}") from None
    except RecursionError:
        raise InputError("the TOML is nested too deeply") from None
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"this scenario has format version {version}; update Tidelane, which reads up to {VERSION}"
        )
    return document


def _files_named(spec: SetupSpec) -> list[str]:
    keys = ("file", "vertiports", "zones", "counties", "ground_times", "backdrop", "centreline")
    values = (getattr(table, key, None) for table in (*spec.sources, spec.geometry) for key in keys)
    return [value for value in values if isinstance(value, str)]


def _setup(
    spec: SetupSpec, folder: Path, horizon: Horizon, warnings: list[str], progress: Progress
) -> CorridorSetup:
    with error_context("geometry"):
        geometry = _geometry(spec.geometry, folder, warnings) if spec.geometry else None
    corridor = spec.corridor(spec.lanes, horizon, geometry)
    adjustments = built("adjustments", spec.adjustments, lambda each: each.build(horizon))
    source = _source(spec, folder, horizon, warnings, progress)
    warnings += _overlong_flushes(corridor)
    with error_context("history"):
        history = History(spec.history.days, spec.history.kind) if spec.history else None
        if history:
            dated_series(source)
    return CorridorSetup(
        corridor, source, adjustments, history, spec.policy, uncertainty=spec.uncertainty.build()
    )


def _source(
    spec: SetupSpec, folder: Path, horizon: Horizon, warnings: list[str], progress: Progress
) -> Source:
    entries, files = spec.sources, []
    for index, entry in enumerate(entries):
        share = part(progress, index, 2 * len(entries))
        table = read_table(
            beside(folder, entry.file), sheet=entry.sheet, encoding=entry.encoding, progress=share
        )
        files.append((table, entry))
    destination = Destination(spec.ends, horizon, folder, from_several=isinstance(spec.demand, list))
    readings = read_sources(files, destination, part(progress, 1, 2))
    warnings += (warning for reading in readings for warning in reading.warnings)
    return combined([reading.source for reading in readings], horizon, warnings)


def _overlong_flushes(corridor: Corridor) -> Iterator[str]:
    for lane, start in enumerate(corridor.initial, start=1):
        if start.owed > corridor.flush_slots:
            yield (
                f"{corridor.id}: lane {lane} starts as {start}, which is longer than a whole flush "
                f"(flush_slots = {corridor.flush_slots}); it is kept empty for all {start.owed} slots"
            )


def _geometry(spec: GeometrySpec, folder: Path, warnings: list[str]) -> Geometry:
    if isinstance(spec.centreline, str):
        return spec.along(read_centreline(beside(folder, spec.centreline), warnings, spec.route))
    if spec.route is not None:
        raise InputError("`route` chooses among the routes of a file, but `centreline` names no file")
    return spec.along(_Points.read({"centreline": spec.centreline}).centreline)
