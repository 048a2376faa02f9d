"""Arguments that several commands take."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.output import warn
from engine import InputError
from engine.core.errors import error_context
from engine.core.horizon import Horizon, clock_minutes, to_utc
from engine.tables.lists import Number, read_list
from resources import example_scenario

if TYPE_CHECKING:
    from engine.scenario.model import CorridorSetup, Draft, Scenario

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
    from engine.formats.loading import open_day
    from engine.scenario.forecast import all_warnings

    draft = open_day(path or example_scenario())
    warn(all_warnings(draft.scenario))
    return draft


def chosen(scenario: "Scenario", corridor_id: str | None) -> "tuple[CorridorSetup, ...]":
    from engine.tables.files import suggestion

    found = tuple(setup for setup in scenario.setups if corridor_id in (None, setup.corridor.id))
    if not found:
        known = (setup.corridor.id for setup in scenario.setups)
        raise InputError(
            f"--corridor: there is no corridor '{corridor_id}'. {suggestion(str(corridor_id), known)}"
        )
    return found


def numbers(option: str, text: str | None, kind: Callable[[str], Number]) -> tuple[Number, ...]:

    with error_context(option):
        return () if text is None else read_list(text, kind)


def require_apart(output: Path | None, inputs: Iterable[Path]) -> None:
    if output and output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
        raise InputError(
            f"{output}: this is one of the inputs, and would be overwritten. Choose another name"
        )


def moment_option(text: str, clock: Horizon, now: datetime) -> datetime:
    """Read --at. A time with no offset is on the clock of this horizon, and one with no date is today's."""

    with error_context("--at"):
        if (minutes := clock_minutes(text)) is not None:
            midnight = datetime.combine(now.astimezone(clock.zone).date(), time())
            return to_utc(midnight + timedelta(minutes=minutes), clock.zone)
        try:
            return to_utc(datetime.fromisoformat(text.strip()), clock.zone)
        except ValueError:
            raise InputError(f"'{text}' is not a time; write 07:30 or 2025-04-17T07:30:00-07:00") from None
