"""Opens a scenario file or a plan file, whichever it is given, as a draft."""

from pathlib import Path

from engine.core.errors import InputError
from engine.core.progress import Progress, no_progress
from engine.formats.file_kinds import FileKind, kind_of
from engine.formats.plan_reader import read_plan
from engine.formats.scenario_file import read_scenario
from engine.scenario.model import Draft


def open_day(path: Path, progress: Progress = no_progress) -> Draft:
    """Read a scenario file or a plan file as a draft. A draft read from a scenario file has no plans yet."""
    kind = kind_of(path)
    if kind is FileKind.PLAN:
        return Draft.of_plan(read_plan(path), files=(path,))
    if kind is FileKind.WORKSPACE:
        raise InputError(f"{path}: this is a workspace, not a scenario. Open it with `tidelane {path}`")
    if kind is FileKind.TABLE:
        raise InputError(
            f'{path}: this is a table, not a scenario. Name it in one, as demand = "{path.name}"; '
            "`tidelane example DIR` writes a scenario to start from"
        )
    return Draft(read_scenario(path, progress))
