"""Tries an import's choices on a corridor, without changing anything."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from engine.core.corridor import Corridor
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.progress import Progress, unwatched
from engine.demand.source_kinds import Destination, Source, SourceSpec, read_source
from engine.scenario.forecast import Forecast, forecast_of
from engine.scenario.model import CorridorSetup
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

    @property
    def paths(self) -> list[Path]:
        return [Path(self.spec.file)]

    @property
    def name(self) -> str:
        return " and ".join(path.name for path in self.paths)

    @property
    def title(self) -> str:
        """The name, with the day that was chosen."""
        return f"{self.name}, {self.spec.day}" if self.spec.day else self.name


def preview_import(
    table: Table,
    spec: SourceSpec,
    corridor: Corridor,
    present: Source | None,
    horizon: Horizon,
    move: bool,
    progress: Progress = unwatched,
) -> ImportPreview:
    """New trips keep the corridor's dispatch rules, and its vertiports unless others are named.

    With `move`, the horizon goes to the file's day; without, that day stands for the horizon's.
    """
    destination = Destination(corridor.ends, horizon, present=present)
    source, warnings = read_source(table, spec, destination, progress)
    source = source.inheriting(present) if present else source
    days, day = source.days, source.chosen_day
    if days and not day and horizon.first_day not in days:
        day = _likeliest_day(source, horizon)
        source, spec = source.on_day(day), spec.model_copy(update={"day": day})
    if move and day:
        horizon, source = horizon.on_day(day), source.on_day(None)
    elif day and day != horizon.first_day:
        warnings.append(f"{table.name}: its {day} stands for the plan's {horizon.first_day}")
    try:
        forecast = forecast_of(CorridorSetup(corridor, source), horizon)
    except InputError as error:
        return ImportPreview(spec, source, horizon, days, warnings, error=str(error))
    return ImportPreview(spec, source, horizon, days, [*warnings, *forecast.warnings], forecast)


def _likeliest_day(source: Source, horizon: Horizon) -> date:
    """The latest that is complete, and on the plan's day of the week if possible."""
    latest = source.days[:-32:-1]
    whole = [day for day in latest if source.is_complete(day, horizon)] or latest
    return next((day for day in whole if day.weekday() == horizon.first_day.weekday()), whole[0])
