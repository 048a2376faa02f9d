"""Lets a command finish its work when its output has nowhere to go."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO

# Windows reports a closed pipe as EINVAL.
_READER_LEFT = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL)


class GuardedStream:
    """An output stream that notes its first failure to write, and throws away what follows."""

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
        """Flush the stream, and say why output that somebody wanted was lost, if any was."""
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
    """Guard standard output, which it yields, and standard error."""
    output, errors = GuardedStream(sys.stdout), GuardedStream(sys.stderr)
    with redirect_stdout(output), redirect_stderr(errors):
        yield output
    errors.flush()
