"""The one way out for a plan: every export is verified again here."""

from collections.abc import Callable
from datetime import datetime
from importlib import import_module
from pathlib import Path

from engine.core.plan import Plan
from engine.exports import Format
from engine.exports.request import Options, Output, Request
from engine.formats.atomic import write_file
from engine.operations.approval import Revision


def export(
    revision: Revision,
    format: Format,
    path: Path,
    now: datetime,
    options: Options | None = None,
    draw_pdf: Callable[[Plan], bytes] | None = None,
) -> tuple[str, ...]:
    """Writes the file whole or not at all, and returns the warnings."""
    request = Request(revision.verified(), revision.text, now, options or Options(), draw_pdf)
    output: Output = import_module(f"engine.exports.{format.writer}").write(request)
    write_file(path, output.data)
    return output.warnings
