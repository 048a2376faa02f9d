"""The `tidelane` command. Each command imports what it needs when it runs, so that the others stay quick."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from console.cli import exporting, flights, holding, monitor, planning, records, replaying, status, studies
from console.cli.output import complain, guarded_streams, report_error, warn
from engine import InputError, RuleError, TidelaneError, __version__


def demo() -> None:
    """Open the example as a live shift, today, with a synthetic feed. Your own work is not touched."""
    from console.display import prepare_for_window

    prepare_for_window()
    from console.demo import run_demo

    raise typer.Exit(run_demo())


COMMANDS: tuple[Callable[..., None], ...] = (
    planning.example,
    planning.solve,
    planning.demand,
    records.check,
    records.approve,
    status.status,
    holding.hold,
    holding.release,
    exporting.export,
    exporting.publish,
    flights.slots,
    studies.compare,
    studies.sweep,
    replaying.replay,
    studies.backtest,
    monitor.monitor,
    demo,
    records.compact,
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
    """Run a command and return its exit status. A reader that stops early, as `head` does, cannot change the status."""
    with guarded_streams() as output:
        code = _run_command(arguments)
        if not (cause := output.finish()):
            return code
        if code == 0 and arguments[:1] == [records.approve.__name__]:
            # Any other status would tell a script that nothing was approved.
            warn([f"the revision is stored, but standard output cannot be written: {cause}"])
            return code
        report_error(f"standard output cannot be written: {cause}. Free some space, or send it elsewhere")
        return code or 2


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
        return 2 if isinstance(error, InputError) else 1 if isinstance(error, RuleError) else 3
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
