"""The arguments that several commands take, and the functions that turn them into values."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.output import warn
from engine import InputError
from engine.core.errors import error_context
from engine.core.horizon import Horizon, clock_minutes, to_utc
from engine.tables.lists import Number, read_list
from engine.workspace.locations import workspace_path
from resources import example_scenario

if TYPE_CHECKING:
    from engine.scenario.model import CorridorSetup, Draft, Scenario
    from engine.workspace.store import Workspace

ScenarioPath = Annotated[
    Path | None,
    typer.Argument(
        metavar="[SCENARIO]", help="A scenario or plan file; by default the example.", show_default=False
    ),
]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file.", show_default=False)]
PlanOutput = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="PLAN", help="Write the plan here.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
CorridorId = Annotated[str | None, typer.Option("--corridor", metavar="ID", help="Only this corridor.")]
FeedSources = Annotated[
    list[str] | None,
    typer.Option(
        "--feed", metavar="SOURCE", help="A growing table, in a file or at a URL; once for each corridor."
    ),
]
TokenVariables = Annotated[
    list[str] | None,
    typer.Option(
        "--token-env",
        metavar="NAME",
        help="The environment variable that holds a web service's token; once for all, or once for each.",
    ),
]
WorkspacePath = Annotated[
    Path | None, typer.Option("--workspace", metavar="FILE", help="By default, the one in your data folder.")
]


def day_option(name: str, text: str) -> object:
    return typer.Option(name, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=text)


def day_of(moment: datetime | None) -> date | None:
    return moment.date() if moment else None


def load(path: Path | None) -> "Draft":
    """Open a scenario or plan file, by default the example, print its warnings, and return it as a draft."""
    from engine.formats.loading import open_day
    from engine.scenario.forecast import all_warnings

    draft = open_day(path or example_scenario())
    warn(all_warnings(draft.scenario))
    return draft


def open_workspace(given: Path | None) -> "Workspace":
    """Open the workspace that --workspace names, or else the default one. The file must exist."""
    from engine.workspace.store import Workspace

    return Workspace(workspace_path(given))


def open_workspace_if_any(given: Path | None) -> "AbstractContextManager[Workspace | None]":
    """Open the workspace that --workspace names, or else the default workspace.

    Yield None if the option was not given and the default file does not exist. A named file must exist.
    """
    # A mistyped name must not read as "nothing is flying", so a named file has to exist.
    return open_workspace(given) if given or workspace_path(None).exists() else nullcontext()


def no_such_corridor(corridor_id: str | None, known: Iterable[str]) -> InputError:
    """Return the error for a --corridor that is none of the `known` ids, with the nearest id as a suggestion."""
    from engine.tables.files import suggestion

    return InputError(
        f"--corridor: there is no corridor '{corridor_id}'. {suggestion(str(corridor_id), known)}"
    )


def chosen(scenario: "Scenario", corridor_id: str | None) -> "tuple[CorridorSetup, ...]":
    """Return the settings and demand of the corridor that --corridor names, or of all corridors if it is None."""
    found = tuple(setup for setup in scenario.setups if corridor_id in (None, setup.corridor.id))
    if not found:
        raise no_such_corridor(corridor_id, (setup.corridor.id for setup in scenario.setups))
    return found


def numbers(option: str, text: str | None, kind: Callable[[str], Number]) -> tuple[Number, ...]:
    with error_context(option):
        return () if text is None else read_list(text, kind)


def moment_option(text: str, clock: Horizon, now: datetime) -> datetime:
    """Parse the --at option, such as "07:30", and return the time in UTC.

    Text with no UTC offset is read in the time zone of `clock`. Text with no date takes the date of `now`.
    """
    with error_context("--at"):
        if (minutes := clock_minutes(text)) is not None:
            midnight = datetime.combine(now.astimezone(clock.zone).date(), time())
            return to_utc(midnight + timedelta(minutes=minutes), clock.zone)
        try:
            return to_utc(datetime.fromisoformat(text.strip()), clock.zone)
        except ValueError:
            raise InputError(f"'{text}' is not a time; write 07:30 or 2025-04-17T07:30:00-07:00") from None
