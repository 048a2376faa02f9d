"""What commands print. Results go to standard output, and all else to standard error."""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from engine.core.progress import Progress

if TYPE_CHECKING:
    from engine.core.plan import Plan
    from engine.core.sheet import Sheet
    from engine.scenario.model import Scenario

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _inert(text: str) -> str:
    """Names come from files, and must not be able to steer a terminal."""
    return _CONTROLS.sub("\ufffd", text)


def say(text: str = "") -> None:
    print(_inert(text))


def complain(text: str) -> None:
    print(_inert(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain(f"warning: {warning}")


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_heading(day: "Plan | Scenario") -> None:
    say(f"{day.name}: {day.horizon.headline(day.synthetic)}")


def print_sheet(sheet: "Sheet", title: str = "") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in sheet.columns:
        table.add_column(Text(_inert(column.title)), justify="right" if column.style else "left")
    for row in sheet.rows:
        table.add_row(
            *(Text(_inert(column.show(cell))) for column, cell in zip(sheet.columns, row, strict=True))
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
