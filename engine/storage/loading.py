"""Opens whatever stands for a day: a scenario or a plan."""

from pathlib import Path

from engine.core.errors import InputError
from engine.core.progress import Progress, unwatched
from engine.scenario.model import Draft
from engine.storage.kinds import Kind, kind_of
from engine.storage.plan_reader import read_plan
from engine.storage.scenario_file import read_scenario


def open_day(path: Path, progress: Progress = unwatched) -> Draft:
    """A plan file brings its schedules along; a scenario has none yet."""
    kind = kind_of(path)
    if kind is Kind.PLAN:
        return Draft.of_plan(read_plan(path), files=(path,))
    if kind is Kind.WORKSPACE:
        raise InputError(f"{path}: this is a workspace, not a scenario. Open it with `tidelane {path}`")
    if kind is Kind.TABLE:
        raise InputError(
            f'{path}: this is a table, not a scenario. Name it in one, as demand = "{path.name}"; '
            "`tidelane example DIR` writes a scenario to start from"
        )
    return Draft(read_scenario(path, progress))
