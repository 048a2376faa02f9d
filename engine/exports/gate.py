"""The one way to export a revision: verifies it again, writes it in the chosen format, and logs the export."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from importlib import import_module
from pathlib import Path

from engine.core.errors import InputError, RuleError
from engine.core.problem import ObservedCounts
from engine.core.progress import Progress, no_progress
from engine.core.text import one_line
from engine.exports import Format
from engine.exports.identity import FirstIds
from engine.exports.options import Options
from engine.exports.request import DrawPdf, Output, Request
from engine.formats.atomic import require_apart, write_file
from engine.operations.approving.approval import Revision
from engine.operations.checks.faults import Fault, record_faults, require_own_airspace
from engine.operations.record.holds import describe_lanes
from engine.operations.record.model import Record
from engine.workspace.store import Workspace

_MOST_FAULTS_NAMED = 3


@dataclass(frozen=True)
class Order:
    """A request to export one revision: the format, the file to write, and the options."""

    revision: Revision
    format: Format
    path: Path
    options: Options = field(default_factory=Options)
    seen: Mapping[str, ObservedCounts] = field(default_factory=dict)  # the feeds' counts, by corridor id

    def __post_init__(self) -> None:
        if self.options.flights:
            require_apart(self.path, [self.options.flights])


def export(
    order: Order,
    workspace: Workspace | None,
    now: datetime,
    draw_pdf: DrawPdf | None = None,
    log: Callable[[Workspace, str], object] = lambda workspace, what: workspace.log.add(what),
    progress: Progress = no_progress,
) -> list[str]:
    """Write the revision in `order` to its file atomically, log the export, and return any warnings."""
    plan, warnings = order.revision.verified(), []
    request = Request(
        plan, order.revision.text, Record.of([plan]), now, order.options, draw_pdf, seen=order.seen
    )
    if workspace and workspace.revisions.has(order.revision.approval):
        request = _with_workspace(workspace, request, order.format)
    else:
        warnings.append(
            "this plan was approved in another workspace, so it is not known here if it still stands"
        )
    _require_no_faults(request)
    output: Output = import_module(f"engine.exports.{order.format.writer}").write(request)
    progress(1)  # the last chance to cancel
    write_file(order.path, output.data)
    warnings += [*_cautions(request, order.format), *output.warnings]
    if workspace:
        what = f"Export revision {request.approval.revision} as {order.format.name} to {order.path.name}"
        try:
            log(workspace, one_line(what))
        except InputError as error:
            warnings.append(f"the file is written, but the export could not be logged: {error}")
    return warnings


def _with_workspace(workspace: Workspace, request: Request, format: Format) -> Request:
    """Add to an export request the holds, flights and scenario, and the other revisions that cover the same day."""
    number = request.approval.revision
    ids = (each.corridor.id for each in request.plan.corridors)
    record = workspace.records.around(number, request.now)
    return replace(
        request,
        record=record,
        superseded_by=record.superseded_by(number),
        first_ids=FirstIds(workspace.revisions.listings()[:number]),
        entries={key: text for key in ids if (text := workspace.flights.entries(number, key))},
        history=_history_of(number, workspace) if format.cumulative else None,
        scenario=workspace.drafts.of_revision(number).scenario if format.has_figures else None,
    )


def _history_of(number: int, workspace: Workspace) -> Record:
    """Return a `Record` of revision `number` and the earlier revisions whose horizons overlap it, directly or in a chain.

    An outside system may still hold the exports of those revisions, even if they were never flown.
    """
    *others, own = listings = workspace.revisions.listings()[:number]
    chain = [own]
    for link in chain:
        chain += [each for each in others if each.start < link.end and link.start < each.end]
        others = [each for each in others if each.start >= link.end or link.start >= each.end]
    # The first under each set of ids says since when a corridor has had its former ones.
    namers = {each.corridors: each for each in reversed(listings)}.values()
    return Record.of(workspace.revisions.read(each.number).plan for each in {*chain, *namers})


def _faults(record: Record, request: Request) -> list[Fault]:
    return record_faults(record, [each.corridor for each in request.plan.corridors])


def _require_no_faults(request: Request) -> None:
    """Raise RuleError if a revision's corridors share airspace, or it will break a lane rule next to another revision.

    A future breach is refused even if a later revision fixes it.
    """
    number = request.approval.revision
    require_own_airspace(request.plan)
    for record in (request.record, request.record.up_to(number)):
        faults = [f for f in _faults(record, request) if number in f.revisions and f.is_ahead_of(request.now)]
        if faults:
            advice = "Nothing was exported. Approve an amendment that mends this, and export that revision"
            heading = f"revision {number} breaks a lane rule where it meets another:"
            raise RuleError("\n".join([heading, *_named(faults), advice]))


def _cautions(request: Request, format: Format) -> Iterator[str]:
    """Yield warnings if the exported revision is superseded or never in force, or a hold or rule breach affects it."""
    revision, now = request.revision, request.now
    if later := request.superseded_by:
        yield f"revision {revision.number} is superseded by revision {later.number} ({later.describe_effect()})"
    if not (revision.comes_into_force or revision.is_rehearsal):
        yield f"revision {revision.number} is {revision.describe_effect()}"
    for each in request.plan.corridors:
        if held := list(request.holds_on(each.corridor)):
            stated = (
                "its capacity is zero until you export again"
                if format.cumulative
                else "the lanes in this file ignore it"
            )
            yield f"{each.corridor.id} has a hold on {describe_lanes(held)}: {stated}. Publishing follows holds"
    faults = _faults(request.record, request)
    for line in _named([f for f in faults if revision.number in f.revisions and not f.is_ahead_of(now)]):
        yield f"a lane rule was broken where revision {revision.number} met another: {line}"
    for line in _named(
        [f for f in faults if f.is_ahead_of(max(now, revision.start)) and f.at < revision.end]
    ):
        yield f"a lane rule will be broken unless an amendment mends it: {line}"


def _named(faults: list[Fault]) -> list[str]:
    lines = [str(fault) for fault in faults[:_MOST_FAULTS_NAMED]]
    if len(faults) > len(lines):
        lines[-1] += f" (and {len(faults) - len(lines)} more)"
    return lines
