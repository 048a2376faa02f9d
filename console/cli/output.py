"""What commands print. Results go to standard output, and all else to standard error."""

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from engine.core.progress import Progress
from engine.core.sheet import Sheet
from engine.core.text import encodable, one_line

if TYPE_CHECKING:
    from engine.core.plan import Plan
    from engine.scenario.model import Scenario


def say(text: str = "") -> None:
    """Print one line, after a blank one if it begins with a line end. Names in it cannot steer the terminal."""
    if text.startswith("\n"):
        print()
    print(one_line(text.removeprefix("\n")))


def complain(text: str) -> None:
    print(one_line(text), file=sys.stderr)


def report_error(message: str) -> None:
    """Print an error. Later lines are indented, so that a name with a line end cannot pass for a message."""
    first, *rest = message.split("\n")
    complain(f"error: {first}")
    for line in rest:
        complain(f"  {line}")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain(f"warning: {warning}")


def mention_backup(backup: Path | None) -> None:
    """Say where the backup is, if a change to a workspace has migrated it."""
    if backup:
        complain(f"The workspace has been brought up to date. Its backup is {backup}")


def print_json(document: object) -> None:
    text = json.dumps(document, indent=2, allow_nan=False)
    if "\\ud" in text:  # perhaps a lone surrogate, which strict readers of JSON refuse
        text = json.dumps(json.loads(encodable(json.dumps(document, ensure_ascii=False))), indent=2)
    print(text)


def print_heading(day: "Plan | Scenario") -> None:
    say(f"{day.name}: {day.horizon.headline(day.synthetic)}")


def print_sheet(sheet: Sheet, title: str = "") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in sheet.columns:
        table.add_column(Text(one_line(column.title)), justify="right" if column.style else "left")
    for row in sheet.rows:
        table.add_row(
            *(Text(one_line(column.show(cell))) for column, cell in zip(sheet.columns, row, strict=True))
        )
    say(f"\n{title}".rstrip(" ") if title else "")
    Console(width=400).print(table)  # a narrow terminal may wrap a line, but no figure is cut short


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1)
        yield lambda share: bar.update(task, completed=share)
        bar.update(task, completed=1)
