"""The `slots` command, which gives each flight a lane and a time to enter it."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import (
    AsJson,
    CorridorId,
    WorkspacePath,
    no_such_corridor,
    open_workspace,
    open_workspace_if_any,
)
from console.cli.output import complain, mention_backup, print_heading, print_json, print_sheet, say, warn
from engine import InputError, TidelaneError
from engine.core.corridor import are_swapped
from engine.core.errors import error_context
from engine.core.states import State
from engine.formats.atomic import require_apart, staged_file, write_file
from engine.operations.clock import wall_clock
from engine.operations.record.holds import describe_lanes
from engine.operations.record.lanes import holds_by_lane
from engine.workspace.locations import workspace_path

if TYPE_CHECKING:
    from engine.core.corridor import Corridor
    from engine.core.horizon import Horizon
    from engine.core.plan import Plan
    from engine.core.sheet import Sheet
    from engine.operations.flights.booking import Booking, Order
    from engine.operations.flights.model import Allocation, FlightList
    from engine.operations.flights.run_file import Run
    from engine.operations.record.model import Record
    from engine.workspace.store import Workspace

_MOST_ROWS_PRINTED = 3000
_CAVEATS = {  # by whether the revision is a rehearsal
    False: "gives no entry before then. `slots --workspace` allows for the other revisions too",
    True: "is never in force, so its entries are not to be flown",
}
_UNRESERVED = "these entries are not reserved. `slots --store --by NAME`, with no PLAN, reserves them"
_NOT_FLOWN = "so its entries are not to be flown. With no PLAN, entries follow what is in force"
_NAME_IT = "Name the workspace that approved it with --workspace"


def slots(
    flights: Annotated[
        Path, typer.Option(metavar="FILE", help="A table with id, time and direction.", show_default=False)
    ],
    plan: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PLAN]", help="A plan file; by default, what is in force.", show_default=False
        ),
    ] = None,
    workspace: WorkspacePath = None,
    max_delay: Annotated[
        float | None,
        typer.Option(
            metavar="MINUTES", help="The delay allowed; by default 30, or that of the workspace's table."
        ),
    ] = None,
    keep: Annotated[
        Path | None, typer.Option(metavar="EARLIER", help="An earlier run's JSON, whose entries are kept.")
    ] = None,
    corridor: CorridorId = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write CSV if named .csv, else JSON."),
    ] = None,
    store: Annotated[
        bool, typer.Option("--store", help="Add the flights to the workspace, and reserve their entries.")
    ] = False,
    by: Annotated[str, typer.Option(metavar="NAME", help="With --store: who does it.")] = "",
    as_json: AsJson = False,
) -> None:
    """Give each flight a lane and an entry time, under a plan or under what is in force."""
    from engine.operations.flights.run_file import run_document

    if store and plan:
        raise InputError("--store gives entries under what is in force, so it takes no PLAN")
    if store and not by.strip():
        raise InputError("--store needs the name of the person who stores the flights. Add --by NAME")
    if by and not store:
        raise InputError("--by is for --store. Add that to reserve the entries")
    source = plan or workspace_path(workspace)
    require_apart(output, (source, flights))
    day, request = _checked_plan(plan) if plan else None, _Request(flights, keep, corridor, max_delay)
    if day:
        runs = request.under_plan(day, _record_behind(day, workspace))
    else:
        with open_workspace(source) as opened:
            runs = request.stored(opened, by, output) if store else request.in_force(opened)
    if output:
        if not store:
            write_file(output, _contents(output, runs))
        complain(f"Wrote the entries to {output}")
    if as_json:
        print_json(run_document(runs))
        return
    if day:
        print_heading(day)
    else:
        say(f"{source}: entries under what is in force, from {runs[0].horizon.title()}")
    for run in runs:
        _print(run, request.earlier.get(run.corridor.id), with_flights=not output)


@dataclass
class _Request:
    """The `slots` command's options. The flight files are read later, once the corridors and day are known."""

    flights: Path
    keep: Path | None
    corridor_id: str | None
    max_delay: float | None
    earlier: "dict[str, Allocation]" = field(default_factory=dict)

    def under_plan(self, plan: "Plan", record: "Record | None") -> "list[Run]":
        """Give entries under one plan. `record` is that of the workspace which approved it, if that is at hand."""
        from engine.operations.flights.allocation import allocate
        from engine.operations.flights.run_file import Run, statuses_under
        from engine.operations.record.model import ApprovedPlan

        lists = self._read([each.corridor for each in plan.corridors], plan.horizon)
        revision = ApprovedPlan(plan.approval.revision, plan, plan.approval.at) if plan.approval else None
        takes_effect = revision.takes_effect if revision and not revision.is_rehearsal else None
        if revision and revision.takes_effect > plan.horizon.start:
            caveat = _CAVEATS[revision.is_rehearsal]
            warn([f"revision {revision.number} ({revision.describe_effect()}) {caveat}"])
        runs = []
        for each in plan.corridors:
            if (name := each.corridor.id) in lists:
                given = allocate(each, lists[name], self.earlier.get(name), takes_effect)
                statuses = statuses_under(revision, each.corridor, given, record)
                runs.append(Run(each.corridor, plan.horizon, given, statuses))
        return runs

    def in_force(self, workspace: "Workspace") -> "list[Run]":
        """Give entries under what is in force, around those that the workspace has given. Nothing is stored."""
        from engine.operations.flights.booking import book
        from engine.operations.flights.wording import count_flights

        horizon, orders = self._orders(workspace)
        bookings = [book(workspace, order, wall_clock(), is_trial=True) for order in orders.values()]
        for corridor, booking in zip(orders, bookings, strict=True):
            notes = list(booking.warnings)
            if booking.others:
                notes.append(
                    f"the entries of {count_flights(booking.others)} more, in the workspace, are taken"
                )
            if count := booking.reserved.count(False):
                notes.append(f"the workspace lacks {count_flights(count)} as listed here, so {_UNRESERVED}")
            warn(f"{corridor.id}: {note}" for note in notes)
        return _runs(orders, bookings, horizon, is_stored=False)

    def stored(self, workspace: "Workspace", by: str, output: Path | None) -> "list[Run]":
        """Store the flights with their entries, and write those to `output`. Either both happen or neither does."""
        from engine.workspace.booking import store_flights

        horizon, orders = self._orders(workspace, cancelling=True)

        def receipt(bookings: "list[Booking]") -> AbstractContextManager[None]:
            if output is None:
                return nullcontext()
            return staged_file(output, _contents(output, _runs(orders, bookings, horizon, is_stored=True)))

        bookings = store_flights(workspace, list(orders.values()), by, wall_clock, receipt)
        for corridor, booking in zip(orders, bookings, strict=True):
            warn(f"{corridor.id}: {warning}" for warning in booking.warnings)
            complain(f"{corridor.id}: stored in {workspace.path}: {booking.summary}")
        mention_backup(workspace.database.backup)
        return _runs(orders, bookings, horizon, is_stored=True)

    def _orders(
        self, workspace: "Workspace", *, cancelling: bool = False
    ) -> "tuple[Horizon, dict[Corridor, Order]]":
        """Read the table. Return the horizon that dates its times, and an order for each corridor as it is called now."""
        from engine.operations.flights.booking import Order
        from engine.operations.flights.in_force import corridors_as_called, horizon_in_force
        from engine.operations.flights.model import moment_of
        from engine.operations.flights.separation import separation_in_force

        record, orders = workspace.records.read(now := wall_clock()), {}
        if not (known := corridors_as_called(record, now)):
            raise InputError(
                f"{workspace.path}: no plan has been approved in this workspace. Approve one, or give a PLAN"
            )
        # A corridor that is no longer flown should not make a table say which one it means.
        flown = {
            called: each for called, each in known.items() if any(s.end > now for s in record.spans(each))
        }
        known = known if self.corridor_id else flown or known
        horizon = horizon_in_force(record, list(known.values()), now)
        lists = self._read(list(known), horizon, cancelling)
        for called, corridor in known.items():
            if (name := called.id) not in lists:
                continue
            preferred = self.earlier[name].entries() if name in self.earlier else {}
            orders[called] = Order(corridor, lists[name], self.max_delay, preferred)
            warn(separation_in_force(record, corridor, now))
            if are_swapped(called.ends, corridor.ends):
                warn(
                    [
                        f"{name}: forward is {called.describe(State.FORWARD)}, though a later revision swaps the ends"
                    ]
                )
            last = moment_of(max(map(lists[name].latest, lists[name].flights), default=0), UTC)
            _warn_of_holds(name, holds_by_lane(record, corridor, now, last))
        return horizon, orders

    def _read(
        self, corridors: "list[Corridor]", horizon: "Horizon", cancelling: bool = False
    ) -> "dict[str, FlightList]":
        from engine.operations.flights.run_file import read_run
        from engine.operations.flights.table import read_flights

        only = _chosen(corridors, self.corridor_id)
        lists, warnings = read_flights(self.flights, corridors, horizon, only, cancelling=cancelling)
        if self.keep:
            self.earlier = read_run(self.keep, (each for each in corridors if each.id in lists), lists)
        warn(warnings)
        if self.max_delay is None:
            return lists
        with error_context("--max-delay"):
            return {name: replace(each, max_delay_minutes=self.max_delay) for name, each in lists.items()}


def _runs(
    corridors: "Iterable[Corridor]", bookings: "list[Booking]", horizon: "Horizon", *, is_stored: bool
) -> "list[Run]":
    from engine.operations.flights.run_file import Run
    from engine.operations.flights.sheets import Status

    return [
        Run(
            corridor,
            horizon,
            booking.given,
            [
                Status.APPROVED if is_stored or is_reserved else Status.DRAFT
                for is_reserved in booking.reserved
            ],
        )
        for corridor, booking in zip(corridors, bookings, strict=True)
    ]


def _record_behind(plan: "Plan", given: Path | None) -> "Record | None":
    """Return the record around an approved plan, and warn of what has overtaken it. None if that cannot be known."""
    if not (plan.approval or given):
        return None
    try:
        with open_workspace_if_any(given) as workspace:
            if workspace and plan.approval and workspace.revisions.has(plan.approval):
                record = workspace.records.around(plan.approval.revision, wall_clock())
                _warn_of_changes(record, plan)
                if given or workspace.flights.may_exist(plan.horizon):
                    warn([f"the workspace's own flights are not allowed for, and {_UNRESERVED}"])
                return record
            cause = f"it was not approved in {workspace.path}" if workspace else "no workspace is at hand"
    except TidelaneError as error:
        if given:
            raise
        cause = str(error)
    warn([f"whether this plan is superseded, or its lanes held, could not be checked: {cause}. {_NAME_IT}"])
    return None


def _warn_of_changes(record: "Record", plan: "Plan") -> None:
    """Warn of the later revisions and the holds that an approved plan knows nothing of."""
    assert plan.approval is not None
    number = plan.approval.revision
    if later := record.superseded_by(number):
        warn(
            [
                f"revision {number} is superseded by revision {later.number} ({later.describe_effect()}), {_NOT_FLOWN}"
            ]
        )
    for each in plan.corridors:
        _warn_of_holds(
            each.corridor.id, holds_by_lane(record, each.corridor, plan.horizon.start, plan.horizon.end)
        )


def _warn_of_holds(corridor_id: str, lanes: Iterable[int]) -> None:
    if held := list(lanes):
        warn(
            [f"{corridor_id}: entries to {describe_lanes(held)} are stopped until somebody releases the hold"]
        )


def _checked_plan(path: Path) -> "Plan":
    from engine.core.checker import require_flyable
    from engine.formats.plan_reader import read_plan
    from engine.operations.approving.cautions import cautions
    from engine.operations.checks.faults import require_own_airspace

    plan = read_plan(path)
    with error_context(path):
        require_flyable(plan)  # an entry sends an aircraft in, so even a draft's flush must empty its lane
        require_own_airspace(plan)
    warn(cautions(plan))
    return plan


def _chosen(corridors: "list[Corridor]", corridor_id: str | None) -> "Corridor | None":
    known = {name: each for each in corridors for name in each.former_ids} | {
        each.id: each for each in corridors
    }
    if corridor_id is None or corridor_id in known:
        return known.get(corridor_id or "")
    raise no_such_corridor(corridor_id, known)


def _contents(output: Path, runs: "list[Run]") -> bytes:
    from engine.formats.plan_writer import json_text
    from engine.operations.flights.run_file import run_csv, run_document

    return run_csv(runs) if output.suffix.lower() == ".csv" else json_text(run_document(runs)).encode()


def _print(run: "Run", earlier: "Allocation | None", *, with_flights: bool) -> None:
    from engine.operations.flights.moves import moves, moves_sheet, moves_summary
    from engine.operations.flights.sheets import Delays, delays_by_operator, flights_sheet, operators_sheet

    name, allocation = run.corridor.id, run.allocation
    if with_flights:
        _print_start_of(flights_sheet(allocation, run.corridor, run.horizon), f"{name}: entries")
    total = Delays.of(allocation.pairs())
    print_sheet(operators_sheet(delays_by_operator(allocation)), f"{name}: {total.describe()}")
    if earlier is not None:
        moved = {name: moves(earlier.by_id(), allocation)}
        _print_start_of(moves_sheet(moved, run.horizon), f"{name}: {moves_summary(moved)}")


def _print_start_of(sheet: "Sheet", title: str) -> None:
    if not sheet.rows:
        say(f"\n{title}")
        return
    print_sheet(replace(sheet, rows=sheet.rows[:_MOST_ROWS_PRINTED]), title)
    if (more := len(sheet.rows) - _MOST_ROWS_PRINTED) > 0:
        say(f"… and {more:,} more. -o FILE and --json give every flight.")
