"""What commands print. Results go to standard output, and all else to standard error."""

import errno
import io
import json
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from engine.core.progress import Progress
from engine.core.sheet import Sheet
from engine.core.text import encodable, one_line

if TYPE_CHECKING:
    from engine.core.horizon import Horizon
    from engine.core.plan import Plan
    from engine.scenario.model import Scenario

_PATIENCE_SECONDS = 2.0
# Windows reports a closed pipe as EINVAL.
_READER_LEFT = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL)


def say(text: str = "") -> None:
    """Print text on one line of standard output, with control codes removed. A leading newline adds a blank line."""
    if text.startswith("\n"):
        print()
    print(one_line(text.removeprefix("\n")))


def complain(text: str) -> None:
    """Print text on one line of standard error, with control codes removed."""
    print(one_line(text), file=sys.stderr)


def report_error(message: str) -> None:
    """Print an error. Its later lines are indented, so that a name containing a newline cannot fake a message."""
    first, *rest = message.split("\n")
    complain(f"error: {first}")
    for line in rest:
        complain(f"  {line}")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain(f"warning: {warning}")


def mention_backup(backup: Path | None) -> None:
    """Tell the user where the backup is, if a command has migrated the workspace. With None, print nothing."""
    if backup:
        complain(f"The workspace has been brought up to date. Its backup is {backup}")


def print_json(document: object) -> None:
    text = json.dumps(document, indent=2, allow_nan=False)
    if "\\ud" in text:  # perhaps a lone surrogate, which strict readers of JSON refuse
        text = json.dumps(json.loads(encodable(json.dumps(document, ensure_ascii=False))), indent=2)
    print(text)


def local_time(moment: datetime, clock: "Horizon") -> str:
    """Format a time for JSON, in the horizon's time zone."""
    return moment.astimezone(clock.zone).isoformat()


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


@contextmanager
def progress_if_slow(label: str) -> Iterator[Progress]:
    """Yield a progress callback that shows a progress bar only after the work has taken two seconds."""
    deadline, bars = time.monotonic() + _PATIENCE_SECONDS, list[Progress]()
    with ExitStack() as stack:

        def report(share: float) -> None:
            if not bars and time.monotonic() > deadline:
                bars.append(stack.enter_context(progress_bar(label)))
            for bar in bars:
                bar(share)

        yield report


class GuardedStream:
    """An output stream that records its first failed write and discards later output, so that a command can finish."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self._failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guard():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guard():
            self._stream.flush()

    def finish(self) -> str:
        """Flush the stream, and return why a write failed. Return "" if none failed or the reader closed the pipe."""
        self.flush()
        failure = self._failure
        return "" if failure is None or failure.errno in _READER_LEFT else str(failure.strerror or failure)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failure = self._failure or error
            # Python flushes the stream again as it exits, and would then make the status 120.
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Wrap standard output and standard error in GuardedStreams, and yield the one for standard output."""
    output, errors = GuardedStream(sys.stdout), GuardedStream(sys.stderr)
    with redirect_stdout(output), redirect_stderr(errors):
        yield output
    errors.flush()
