"""Progress for a command that is nearly always quick."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from console.cli.output import progress_bar
from engine.core.progress import Progress

_PATIENCE_SECONDS = 2.0


@contextmanager
def progress_if_slow(label: str) -> Iterator[Progress]:
    """Give a progress callback whose bar appears only once the work has taken a while."""
    deadline, bars = time.monotonic() + _PATIENCE_SECONDS, list[Progress]()
    with ExitStack() as stack:

        def report(share: float) -> None:
            if not bars and time.monotonic() > deadline:
                bars.append(stack.enter_context(progress_bar(label)))
            for bar in bars:
                bar(share)

        yield report
