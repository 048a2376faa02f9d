"""Commands that give flights their entries."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import AsJson, CorridorId, PlanPath, require_apart
from console.cli.output import complain, print_heading, print_json, print_sheet, say, warn
from engine import InputError

if TYPE_CHECKING:
    from engine.core.corridor import Corridor
    from engine.core.plan import CorridorPlan, Plan
    from engine.core.sheet import Sheet
    from engine.operations.flights.model import Allocation, Entry

_MOST_ROWS_PRINTED = 3000


def slots(
    plan: PlanPath,
    flights: Annotated[
        Path, typer.Option(metavar="FILE", help="A table with id, time and direction.", show_default=False)
    ],
    max_delay: Annotated[float, typer.Option(metavar="MINUTES", help="The delay allowed.")] = 30,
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
    """Give each flight a lane and an entry time."""
    from engine.core.errors import error_context
    from engine.operations.flights.allocation import allocate
    from engine.operations.flights.run_file import read_run, run_document
    from engine.operations.flights.table import read_flights

    require_apart(output, (plan, flights))
    day = _checked_plan(plan)
    only = _chosen(day, corridor)
    lists, warnings = read_flights(flights, [each.corridor for each in day.corridors], day.horizon, only)
    plans = [each for each in day.corridors if each.corridor.id in lists]
    earlier = read_run(keep, (each.corridor for each in plans)) if keep else {}
    warn(warnings)
    allocated = []
    for each in plans:
        with error_context("--max-delay"):
            source = replace(lists[each.corridor.id], max_delay_minutes=max_delay)
        held = {name: entry for name, entry in earlier.get(each.corridor.id, {}).items() if entry}
        allocated.append((each, allocate(each, source, held)))
    if output:
        _write(output, allocated, is_approved=day.approval is not None)
    if as_json:
        print_json(run_document(allocated))
        return
    print_heading(day)
    for each, allocation in allocated:
        _print(each, allocation, earlier.get(each.corridor.id), with_flights=not output)


def _checked_plan(path: Path) -> "Plan":
    from engine.core.checker import require_flyable
    from engine.core.errors import error_context
    from engine.formats.plan_reader import read_plan
    from engine.operations.cautions import cautions

    plan = read_plan(path)
    with error_context(path):
        require_flyable(plan)  # an entry sends an aircraft in, so even a draft's flush must empty its lane
    warn(cautions(plan))
    return plan


def _chosen(plan: "Plan", corridor_id: str | None) -> "Corridor | None":
    from engine.tables.files import suggestion

    if corridor_id is None:
        return None
    if found := plan.find(corridor_id):
        return found.corridor
    known = (each.corridor.id for each in plan.corridors)
    raise InputError(f"--corridor: there is no corridor '{corridor_id}'. {suggestion(corridor_id, known)}")


def _write(output: Path, allocated: "list[tuple[CorridorPlan, Allocation]]", *, is_approved: bool) -> None:
    from engine.formats.atomic import write_file
    from engine.formats.plan_writer import json_text
    from engine.operations.flights.run_file import run_document
    from engine.operations.flights.sheets import flight_records, flights_csv

    if output.suffix.lower() == ".csv":
        records = {plan.corridor.id: flight_records(given, plan) for plan, given in allocated}
        data = flights_csv(records, is_approved=is_approved)
    else:
        data = json_text(run_document(allocated)).encode()
    write_file(output, data)
    complain(f"Wrote the entries to {output}")


def _print(
    plan: "CorridorPlan",
    allocation: "Allocation",
    earlier: "dict[str, Entry | None] | None",
    *,
    with_flights: bool,
) -> None:
    from engine.operations.flights.delays import Delays, delays_by_operator
    from engine.operations.flights.moves import moves, moves_sheet, moves_summary
    from engine.operations.flights.sheets import flights_sheet, operators_sheet

    name = plan.corridor.id
    if with_flights:
        _print_start_of(flights_sheet(allocation, plan), f"{name}: entries")
    total = Delays.of(allocation.pairs())
    print_sheet(operators_sheet(delays_by_operator(allocation)), f"{name}: {total.describe()}")
    if earlier is not None:
        moved = {name: moves(earlier, allocation)}
        _print_start_of(moves_sheet(moved, plan.problem.horizon), f"{name}: {moves_summary(moved)}")


def _print_start_of(sheet: "Sheet", title: str) -> None:
    if not sheet.rows:
        say(f"\n{title}")
        return
    print_sheet(replace(sheet, rows=sheet.rows[:_MOST_ROWS_PRINTED]), title)
    if (more := len(sheet.rows) - _MOST_ROWS_PRINTED) > 0:
        say(f"… and {more:,} more. -o FILE and --json give every flight.")


COMMANDS = (slots,)
