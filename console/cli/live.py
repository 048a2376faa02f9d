"""Commands for a live shift."""

import gc

import typer


def demo() -> None:
    """Open the example as a live shift, today, with a synthetic feed. Your own work is not touched."""
    from console.display import require_display

    require_display()
    gc.disable()  # the console collects on a timer of its own
    from console.demo import run_demo

    raise typer.Exit(run_demo())


COMMANDS = (demo,)
