"""Tries an import's choices on a corridor, without changing anything."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.progress import Progress, unwatched
from engine.demand.history import complete_day
from engine.demand.proposal import propose_series
from engine.demand.series import Series
from engine.demand.series_file import spec_like
from engine.demand.trip_source import TripFiles
from engine.demand.trips import TripSource
from engine.demand.trips_file import with_trip_columns
from engine.formats.scenario_file import SourceSpec, read_source
from engine.scenario.forecast import Forecast, forecast_of
from engine.scenario.model import CorridorSetup, Source
from engine.tables.table import Table


@dataclass(frozen=True)
class ImportPreview:
    """`spec` has the proposed day filled in. With an `error` there is no forecast, but there are days to choose from."""

    spec: SourceSpec
    source: Source
    horizon: Horizon
    days: list[date]
    warnings: list[str]
    forecast: Forecast | None = None
    error: str = ""


def propose(table: Table, path: Path, setup: CorridorSetup, *, as_trips: bool) -> SourceSpec:
    if as_trips:
        return with_trip_columns(TripFiles(file=str(path), vertiports=""), table)
    known = spec_like(setup.source, table)
    return (
        known.model_copy(update={"file": str(path)})
        if known
        else propose_series(table, str(path), setup.corridor.ends)
    )


def preview_import(
    table: Table,
    spec: SourceSpec,
    setup: CorridorSetup,
    horizon: Horizon,
    move: bool,
    progress: Progress = unwatched,
) -> ImportPreview:
    """New trips keep the corridor's dispatch rules, and its vertiports unless others are named.

    With `move`, the horizon goes to the file's day; without, that day stands for the horizon's.
    """
    old = setup.source if isinstance(setup.source, TripSource) else None
    source, warnings = read_source(
        table, spec, Path(), setup.corridor.ends, horizon, progress, old.vertiports if old else ()
    )
    assert isinstance(source, Series | TripSource)
    if old and isinstance(source, TripSource):
        source = replace(source, dispatch=old.dispatch, travel=old.travel, backdrop=old.backdrop)
    days = source.days
    if days and not source.day and horizon.first_day not in days:
        source = replace(source, day=_likeliest_day(source, horizon))
        spec = spec.model_copy(update={"day": source.day})
    if move and source.day:
        horizon, source = horizon.on_day(source.day), replace(source, day=None)
    elif source.day and source.day != horizon.first_day:
        warnings.append(f"{table.name}: its {source.day} stands for the plan's {horizon.first_day}")
    try:
        forecast = forecast_of(CorridorSetup(setup.corridor, source), horizon)
    except InputError as error:
        return ImportPreview(spec, source, horizon, days, warnings, error=str(error))
    return ImportPreview(spec, source, horizon, days, [*warnings, *forecast.warnings], forecast)


def _likeliest_day(source: Series | TripSource, horizon: Horizon) -> date:
    """The latest that is complete, and on the plan's day of the week if possible."""
    latest = source.days[:-32:-1]
    whole = [
        day for day in latest if not isinstance(source, Series) or complete_day(source, horizon, day)
    ] or latest
    return next((day for day in whole if day.weekday() == horizon.first_day.weekday()), whole[0])
