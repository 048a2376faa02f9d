"""The `tidelane` command. Each command imports what it needs when it runs, so that the others stay quick."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from console.cli import exporting, flights, holding, live, planning, records, studies, upkeep
from console.cli.output import complain, report_error, warn
from console.cli.streams import guarded_streams
from engine import InputError, RuleError, TidelaneError, __version__

COMMANDS: tuple[Callable[..., None], ...] = (
    *planning.COMMANDS,
    *records.COMMANDS,
    *holding.COMMANDS,
    *exporting.COMMANDS,
    *flights.COMMANDS,
    *studies.COMMANDS,
    *live.COMMANDS,
    *upkeep.COMMANDS,
)
app = typer.Typer(
    name="tidelane",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in COMMANDS:
    app.command(short_help=command.__doc__)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tidelane {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan the lanes of urban air mobility corridors.

    `tidelane [FILE]` opens the console on a scenario, plan, workspace or demand file;
    with none, on the last work or the example.

    Exit status: 0 done; 1 a rule is broken; 2 unusable input; 3 the solver or the program failed.
    """


def _open_console(arguments: list[str]) -> int:
    from console.display import prepare_for_window
    from engine.tables.files import suggestion

    path = Path(arguments[0]) if arguments else None
    if path and not path.exists():
        hint = (
            "Check the path" if path.suffix else suggestion(path.name, (each.__name__ for each in COMMANDS))
        )
        raise InputError(f"{path}: there is no such file or command. {hint}")
    if arguments[1:]:
        raise InputError(
            f"the console opens one file, but {len(arguments)} were given; see `tidelane --help`"
        )
    prepare_for_window()
    from console.app import run

    return run(path)


def run(arguments: list[str]) -> int:
    """Run a command and give its exit status, which a reader that stops early, as `head` does, cannot change."""
    with guarded_streams() as output:
        status = _run_command(arguments)
        if not (cause := output.finish()):
            return status
        if status == 0 and arguments[:1] == [records.approve.__name__]:
            # Any other status would tell a script that nothing was approved.
            warn([f"the revision is stored, but standard output cannot be written: {cause}"])
            return status
        report_error(f"standard output cannot be written: {cause}. Free some space, or send it elsewhere")
        return status or 2


def _run_command(arguments: list[str]) -> int:
    try:
        if not arguments or not (
            arguments[0].startswith("-") or arguments[0] in (c.__name__ for c in COMMANDS)
        ):
            return _open_console(arguments)
        app(arguments, prog_name="tidelane")
    except SystemExit as ending:
        return int(ending.code or 0)
    except TidelaneError as error:
        report_error(str(error))
        return 1 if isinstance(error, RuleError) else 2 if isinstance(error, InputError) else 3
    except Exception as error:
        from console.crash import log_unexpected

        complain(log_unexpected(error))
        return 3
    return 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every terminal has an arrow
    sys.exit(run(sys.argv[1:]))
