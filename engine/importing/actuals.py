"""Reads a day's actual demand, for a replay."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.problem import Demand
from engine.demand.calendar import stand_in
from engine.demand.counts.series import Recorded
from engine.demand.counts.series_file import SeriesSpec, read_series, spec_like
from engine.demand.proposal import holds_trips
from engine.demand.source_kinds import Source
from engine.demand.trips.source import trips_of
from engine.demand.trips.trips_file import TripColumns, read_trips
from engine.formats.file_kinds import FileKind, kind_of
from engine.formats.plan_reader import read_plan
from engine.scenario.forecast import forecast_of
from engine.scenario.model import CorridorSetup
from engine.tables.reader import read_table


def read_actual(
    path: Path, setup: CorridorSetup, horizon: Horizon, day: date | None = None
) -> tuple[Demand, list[str]]:
    """Read a day's actual demand from a file of counts, of trips or of a plan, and return it with any warnings.

    A file that holds a single other day is used as if it were the horizon's day.
    """
    source, warnings = _source(path, setup, horizon, day)
    if source.days and (chosen := day or stand_in(source.days, horizon)):
        source = source.on_day(chosen)
        if not day:
            warnings.append(f"{path.name}: it holds {chosen}, which was replayed as {horizon.first_day}")
    forecast = forecast_of(CorridorSetup(setup.corridor, source), horizon)
    return forecast.demand, [*warnings, *forecast.warnings]


def _source(path: Path, setup: CorridorSetup, horizon: Horizon, day: date | None) -> tuple[Source, list[str]]:
    if kind_of(path) is FileKind.PLAN:
        plan = read_plan(path).find(setup.corridor.id)
        if plan is None:
            raise InputError(f"{path}: it has no corridor '{setup.corridor.id}'")
        return Recorded(plan.problem.horizon, plan.problem.demand), []
    table = read_table(path)
    if (present := trips_of(setup.source)) and holds_trips(table, setup.corridor.ends):
        trips = read_trips(table, TripColumns(file=path.name, day=day), horizon)
        if present.ground_times:
            trips.warnings.append(f"{path.name}: its ground legs came from distance, not ground_times")
        return replace(present, trips=trips.source, day=None, ground_times=None), trips.warnings
    spec = spec_like(setup.source, table) or SeriesSpec(file=path.name)
    counts = read_series(table, spec.model_copy(update={"day": day}), setup.corridor.ends, horizon)
    if spec.scale != 1:
        counts.warnings.append(
            f"{path.name}: it has the forecast's columns, so it was scaled by {spec.scale:g} too"
        )
    return counts.source, counts.warnings
