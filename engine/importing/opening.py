"""Opens the files of an import, each with a proposal for how to read it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from engine.core.errors import InputError, error_context
from engine.core.progress import Progress, no_progress, part
from engine.demand.proposal import Proposal
from engine.demand.source_kinds import Destination, SourceKind, kind_of_table
from engine.formats.scenario_file import MOST_FILES
from engine.tables.reader import archived_tables, read_table
from engine.tables.table import Table


@dataclass(frozen=True)
class TableChoice:
    """A table to import. What is None is left to the file."""

    path: Path
    sheet: str | None = None  # or a file in a zip archive
    kind: SourceKind | None = None


@dataclass(frozen=True)
class OpenedTable:
    """A table that was read, and how it is proposed to take it."""

    choice: TableChoice
    table: Table
    kind: SourceKind
    proposal: Proposal


def open_tables(
    choices: Sequence[TableChoice], destination: Destination, progress: Progress = no_progress
) -> list[OpenedTable]:
    """Read each table and propose how to take it. A zip archive of several tables gives them all."""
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
