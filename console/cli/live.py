"""Commands for a live shift."""

import typer

from console.cli.monitor import monitor


def demo() -> None:
    """Open the example as a live shift, today, with a synthetic feed. Your own work is not touched."""
    from console.display import prepare_for_window

    prepare_for_window()
    from console.demo import run_demo

    raise typer.Exit(run_demo())


COMMANDS = (monitor, demo)
