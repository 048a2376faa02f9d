"""Opens the files of an import, and tries the operator's choices on a corridor without changing anything."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from engine.core.corridor import Corridor
from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.policy import Policy
from engine.core.progress import Progress, no_progress, part
from engine.demand.counts.series import Series
from engine.demand.proposal import Proposal, SourceSpec
from engine.demand.source_kinds import Destination, Source, SourceKind, combined, kind_of_table, read_sources
from engine.formats.scenario_file import MOST_FILES
from engine.scenario.edits import with_source
from engine.scenario.forecast import Forecast, forecast_of
from engine.scenario.model import CorridorSetup, Scenario
from engine.tables.reader import archived_tables, read_table
from engine.tables.table import Table


@dataclass(frozen=True)
class TableChoice:
    """A file chosen for import. A `sheet` or `kind` of None is worked out from the file."""

    path: Path
    sheet: str | None = None  # or a file in a zip archive
    kind: SourceKind | None = None


@dataclass(frozen=True)
class OpenedTable:
    """A table read for import, with the kind of demand that it holds and a guess at what each column means."""

    choice: TableChoice
    table: Table
    kind: SourceKind
    proposal: Proposal


def open_tables(
    choices: Sequence[TableChoice], destination: Destination, progress: Progress = no_progress
) -> list[OpenedTable]:
    """Read each chosen file and propose how to interpret its columns. A zip archive gives every table in it."""
    choices = [each for choice in choices for each in _with_members(choice)]
    if len(choices) > MOST_FILES:
        raise InputError(f"these are {len(choices):,} tables, more than the limit of {MOST_FILES}")
    destination = replace(destination, from_several=destination.from_several or len(choices) > 1)
    return [_opened(choice, destination, part(progress, i, len(choices))) for i, choice in enumerate(choices)]


def _with_members(choice: TableChoice) -> list[TableChoice]:
    members = [] if choice.sheet else archived_tables(choice.path)
    return [replace(choice, sheet=member) for member in members] if len(members) > 1 else [choice]


def _opened(choice: TableChoice, destination: Destination, progress: Progress) -> OpenedTable:
    table = read_table(choice.path, sheet=choice.sheet, progress=progress)
    with error_context(table.name):
        kind = choice.kind or kind_of_table(table, destination.ends)
        proposal = kind.propose(table, str(choice.path), destination)
    spec = proposal.spec.model_copy(update={"sheet": choice.sheet})
    return OpenedTable(choice, table, kind, replace(proposal, spec=spec))


@dataclass(frozen=True)
class ImportOptions:
    """The operator's choices that concern all the files of an import."""

    day: date | None = None  # of the files; by default the horizon's, or else the likeliest
    move: bool = False  # the horizon goes to that day, which otherwise stands for the horizon's
    complete: bool = False  # files that give just the direction that the present demand lacks are added to it


@dataclass(frozen=True)
class ImportPreview:
    """The demand that an import would give a corridor. If `error` is set, `forecast` is None but `days` is valid."""

    specs: list[SourceSpec]  # with the day filled in
    facts: list[dict[str, str]]  # for each file, how it was understood
    source: Source
    horizon: Horizon
    days: list[date]
    warnings: list[str]
    can_complete: bool = False
    lists_flights: bool = False  # a row is one flight, so the files may be a timetable
    forecast: Forecast | None = None
    error: str = ""
    delay_minutes: float = 0  # as in Uncertainty: above 0 if the flights are a timetable

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(Path(spec.file) for spec in self.specs))

    @property
    def name(self) -> str:
        return " + ".join(path.name for path in self.paths)

    @property
    def day(self) -> date | None:
        return self.specs[0].day

    @property
    def title(self) -> str:
        return f"{self.name}, {self.day}" if self.day else self.name

    def applied_to(self, scenario: Scenario, index: int) -> Scenario:
        """Return the scenario with the imported demand given to the corridor at `index`.

        Importing a flight timetable also switches the corridor to the `robust` policy, which allows for delays.
        """
        scenario = with_source(scenario, index, self.source, self.horizon, self.warnings)
        setup = scenario.setups[index]
        return scenario.with_setup(
            index,
            uncertainty=replace(setup.uncertainty, delay_minutes=self.delay_minutes, real_zeros=None),
            policy=Policy.ROBUST if self.delay_minutes else setup.policy,
        )


def preview_import(
    files: Sequence[tuple[Table, SourceSpec]],
    corridor: Corridor,
    present: Source | None,
    horizon: Horizon,
    options: ImportOptions,
    progress: Progress = no_progress,
) -> ImportPreview:
    """Read the files to be imported and return the demand that they would give a corridor, without changing anything.

    Imported passenger trips inherit the corridor's current dispatch rules. They also inherit its vertiports, unless
    the import names others.
    """
    files = [(table, spec.model_copy(update={"day": options.day})) for table, spec in files]
    readings = read_sources(files, Destination(corridor.ends, horizon, present=present), progress)
    sources = [each.source.inheriting(present) if present else each.source for each in readings]
    warnings = [warning for each in readings for warning in each.warnings]
    days = sorted({day for source in sources for day in source.days})
    day = options.day
    if days and not day and horizon.first_day not in days:
        day = _likeliest_day(sources, days, horizon)
    specs = [spec.model_copy(update={"day": day}) for _, spec in files]
    can_complete = present is not None and _completes(sources, present)
    if day and options.move:
        horizon, day = horizon.on_day(day), None
    elif day and day != horizon.first_day:
        warnings.append(f"{files[0][0].name}: its {day} stands for the plan's {horizon.first_day}")
    sources = [source.on_day(day) for source in sources]
    if present and can_complete and options.complete:
        sources.insert(0, present)
    lists_flights = any(isinstance(each.source, Series) and not each.source.bin_seconds for each in readings)
    facts = [each.facts for each in readings]
    preview = ImportPreview(specs, facts, sources[0], horizon, days, warnings, can_complete, lists_flights)
    try:
        source = combined(sources, horizon, warnings)
        forecast = forecast_of(CorridorSetup(corridor, source), horizon)
    except InputError as error:
        return replace(preview, error=str(error))
    return replace(preview, source=source, warnings=[*warnings, *forecast.warnings], forecast=forecast)


def _completes(sources: list[Source], present: Source) -> bool:
    """Return whether the imported demand covers only one direction, and the existing demand only the other."""
    new = {direction for source in sources for direction in source.directions}
    return len(new) == len(present.directions) == 1 and new != present.directions


def _likeliest_day(sources: list[Source], days: list[date], horizon: Horizon) -> date:
    """Choose the files' day to import by default: the latest complete one, on the horizon's weekday if possible."""
    latest = (sorted(set(days).intersection(*(each.days for each in sources if each.days))) or days)[:-32:-1]
    whole = [day for day in latest if all(each.is_complete(day, horizon) for each in sources)] or latest
    return next((day for day in whole if day.weekday() == horizon.first_day.weekday()), whole[0])
