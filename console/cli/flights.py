"""The `slots` command, which gives each flight a lane and a time to enter it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import AsJson, CorridorId, no_such_corridor, open_workspace
from console.cli.output import complain, print_heading, print_json, print_sheet, say, warn
from engine import InputError
from engine.core.errors import error_context
from engine.formats.atomic import require_apart, write_file
from engine.operations.clock import wall_clock
from engine.operations.record.holds import describe_lanes
from engine.operations.record.lanes import standing_holds
from engine.workspace.locations import workspace_path

if TYPE_CHECKING:
    from engine.core.corridor import Corridor
    from engine.core.horizon import Horizon
    from engine.core.plan import Plan
    from engine.core.sheet import Sheet
    from engine.operations.flights.model import Allocation, FlightList
    from engine.operations.flights.run_file import Run

_MOST_ROWS_PRINTED = 3000
_CAVEATS = {  # by whether the revision is a rehearsal
    False: "gives no entry before then. `slots --workspace` allows for the other revisions too",
    True: "is never in force, so its entries are not to be flown",
}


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
    workspace: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With no PLAN. By default, the one in your data folder."),
    ] = None,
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
    as_json: AsJson = False,
) -> None:
    """Give each flight a lane and an entry time, under a plan or under what is in force."""
    from engine.operations.flights.run_file import run_document

    if plan and workspace:
        raise InputError("give either a PLAN or --workspace. With no PLAN, entries follow what is in force")
    source = plan or workspace_path(workspace)
    require_apart(output, (source, flights))
    day, request = _checked_plan(plan) if plan else None, _Request(flights, keep, corridor, max_delay)
    runs = request.under_plan(day) if day else request.in_force(source)
    if output:
        _write(output, runs, is_approved=day is None or day.approval is not None)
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

    def under_plan(self, plan: "Plan") -> "list[Run]":
        from engine.operations.flights.allocation import allocate
        from engine.operations.flights.run_file import Run
        from engine.operations.record.model import ApprovedPlan

        lists, takes_effect = self._read([each.corridor for each in plan.corridors], plan.horizon), None
        if plan.approval:
            revision = ApprovedPlan(plan.approval.revision, plan, plan.approval.at)
            takes_effect = None if revision.is_rehearsal else revision.takes_effect
            if revision.takes_effect > plan.horizon.start:
                caveat = _CAVEATS[revision.is_rehearsal]
                warn([f"revision {revision.number} ({revision.describe_effect()}) {caveat}"])
        return [
            Run(
                each.corridor, plan.horizon, allocate(each, lists[name], self.earlier.get(name), takes_effect)
            )
            for each in plan.corridors
            if (name := each.corridor.id) in lists
        ]

    def in_force(self, path: Path) -> "list[Run]":
        from engine.operations.flights.in_force import allocate_in_force, horizon_in_force
        from engine.operations.flights.run_file import Run
        from engine.operations.flights.separation import separation_in_force
        from engine.operations.flights.wording import count_flights

        with open_workspace(path) as store:
            record, runs = store.records.read(now := wall_clock()), []
            if not (corridors := record.corridors()):
                raise InputError(
                    f"{path}: no plan has been approved in this workspace. Approve one, or give a PLAN"
                )
            # A corridor that is no longer flown should not make a table say which one it means.
            flown = [each for each in corridors if any(span.end > now for span in record.spans(each))]
            corridors = corridors if self.corridor_id else flown or corridors
            lists = self._read(corridors, horizon := horizon_in_force(record, corridors, now))
            for corridor in (each for each in corridors if each.id in lists):
                name = corridor.id
                given, others = allocate_in_force(
                    store, corridor, lists[name], now, self.max_delay, self.earlier.get(name)
                )
                runs.append(Run(corridor, horizon, given))
                warn(separation_in_force(record, corridor, now))
                if not record.spans(corridor):
                    warn([f"{name}: no revision comes into force, so it has no entries"])
                if others:
                    warn(
                        [f"{name}: the entries of {count_flights(others)} more, in the workspace, are taken"]
                    )
                if held := list(standing_holds(record, corridor, now, horizon.end)):
                    warn(
                        [
                            f"{name}: entries to {describe_lanes(held)} are stopped until somebody releases the hold"
                        ]
                    )
        return runs

    def _read(self, corridors: "list[Corridor]", horizon: "Horizon") -> "dict[str, FlightList]":
        from engine.operations.flights.run_file import read_run
        from engine.operations.flights.table import read_flights

        lists, warnings = read_flights(self.flights, corridors, horizon, _chosen(corridors, self.corridor_id))
        if self.keep:
            self.earlier = read_run(self.keep, (each for each in corridors if each.id in lists), lists)
        warn(warnings)
        if self.max_delay is None:
            return lists
        with error_context("--max-delay"):
            return {name: replace(each, max_delay_minutes=self.max_delay) for name, each in lists.items()}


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


def _write(output: Path, runs: "list[Run]", *, is_approved: bool) -> None:
    from engine.formats.plan_writer import json_text
    from engine.operations.flights.run_file import run_document
    from engine.operations.flights.sheets import flight_records, flights_csv

    if output.suffix.lower() == ".csv":
        records = {run.corridor.id: flight_records(run.allocation, run.horizon) for run in runs}
        data = flights_csv(records, is_approved=is_approved)
    else:
        data = json_text(run_document(runs)).encode()
    write_file(output, data)
    complain(f"Wrote the entries to {output}")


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
