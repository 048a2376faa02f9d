"""Reads a scenario's TOML and the files that it names."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import BeforeValidator, Field, Strict

from engine.core.errors import InputError, error_context
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.limits import MAX_CORRIDORS
from engine.core.policy import Policy
from engine.core.progress import Progress, part, unwatched
from engine.demand.history import DayKind, History
from engine.demand.places import read_centreline
from engine.demand.series_file import SeriesSpec
from engine.demand.source_kinds import SOURCE_KINDS, Destination, SourceSpec, kind_of_spec, read_source
from engine.demand.trip_source import TripsSpec
from engine.formats.specs import AnyCase, CorridorSpec, DaySpec, DimensionsSpec, DirectedSpec, built
from engine.scenario.forecast import dated_series, forecast_of
from engine.scenario.model import DEPARTURE_COST, Adjustment, CorridorSetup, Scenario
from engine.tables.files import beside, read_text
from engine.tables.reader import read_table
from engine.tables.spec import Real, Spec, Whole

VERSION = 1


def _named_file(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


class GeometrySpec(DimensionsSpec):
    centreline: Any  # a file's name, or [[longitude, latitude], …]


class _Points(Spec):
    centreline: tuple[tuple[Real, Real], ...]


class AdjustmentSpec(DirectedSpec):
    percent: Real

    def build(self, horizon: Horizon) -> Adjustment:
        return Adjustment(self.one_direction, *self.slots_on(horizon), self.percent)


class HistorySpec(Spec):
    days: Whole = History.days
    kind: Annotated[DayKind, AnyCase] = History.kind


class SetupSpec(CorridorSpec):
    lanes: Whole
    demand: Annotated[SeriesSpec | None, BeforeValidator(_named_file)] = None
    trips: TripsSpec | None = None
    geometry: GeometrySpec | None = None
    adjustments: list[AdjustmentSpec] = Field(default=[])
    history: HistorySpec | None = None
    policy: Annotated[Policy, AnyCase] = Policy.DYNAMIC
    synthetic: Annotated[bool, Strict()] | None = None  # by default, as the scenario says


class ScenarioFile(DaySpec):
    version: Whole = VERSION
    departure_cost: Real = DEPARTURE_COST
    corridors: Annotated[list[SetupSpec], Field(min_length=1, max_length=MAX_CORRIDORS)]


def read_scenario(path: Path, progress: Progress = unwatched) -> Scenario:
    """Its demand is worked out once here, so that a scenario that loads can also be planned."""
    warnings: list[str] = []
    with error_context(path):
        file = ScenarioFile.read(_parse_toml(read_text(path, warnings)))
        horizon, setups = file.horizon(), []
        for index, spec in enumerate(file.corridors):
            with error_context(f"corridors[{index + 1}]"):
                setup = _setup(
                    spec, path.parent, horizon, warnings, part(progress, index, len(file.corridors))
                )
                setups.append(
                    replace(setup, synthetic=file.synthetic if spec.synthetic is None else spec.synthetic)
                )
                forecast_of(setups[-1], horizon)
        scenario = Scenario(file.name, horizon, file.penalties(), tuple(setups), file.departure_cost)
    named = (name for spec in file.corridors for name in _files_named(spec))
    files = (path, *(beside(path.parent, name) for name in named))
    return replace(
        scenario, warnings=tuple(dict.fromkeys(warnings)), files=files, notice_minutes=file.notice_minutes
    )


def source_toml(spec: SourceSpec) -> str:
    """The lines that give a corridor this source in a scenario file."""
    entries = spec.model_dump(exclude_defaults=True)
    return f"[corridors.{kind_of_spec(spec).key}]\n{tomli_w.dumps({'file': spec.file} | entries)}"


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except ValueError as error:
        hint = " Quotes must be straight ones." if set(text) & set("\u201c\u201d") else ""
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
    values = (getattr(table, key, None) for table in (spec.demand, spec.trips, spec.geometry) for key in keys)
    return [value for value in values if isinstance(value, str)]


def _setup(
    spec: SetupSpec, folder: Path, horizon: Horizon, warnings: list[str], progress: Progress
) -> CorridorSetup:
    sources = [entry for kind in SOURCE_KINDS if (entry := getattr(spec, kind.key))]
    if len(sources) != 1:
        raise InputError(f"give either {' or '.join(kind.example for kind in SOURCE_KINDS)}")
    given = sources[0]
    with error_context("geometry"):
        geometry = _geometry(spec.geometry, folder, warnings) if spec.geometry else None
    corridor = spec.corridor(spec.lanes, horizon, geometry)
    adjustments = built("adjustments", spec.adjustments, lambda each: each.build(horizon))
    path = beside(folder, given.file)
    table = read_table(path, sheet=given.sheet, encoding=given.encoding, progress=part(progress, 0, 2))
    source, noticed = read_source(table, given, Destination(spec.ends, horizon, folder), part(progress, 1, 2))
    warnings += noticed
    with error_context("history"):
        history = History(spec.history.days, spec.history.kind) if spec.history else None
        if history:
            dated_series(source)
    return CorridorSetup(
        corridor, source, adjustments, history, spec.policy, uncertainty=spec.uncertainty.build()
    )


def _geometry(spec: GeometrySpec, folder: Path, warnings: list[str]) -> Geometry:
    if isinstance(spec.centreline, str):
        return spec.along(read_centreline(beside(folder, spec.centreline), warnings))
    return spec.along(_Points.read({"centreline": spec.centreline}).centreline)
