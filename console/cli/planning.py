"""Commands that start and plan a day."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import AsJson, PlanOutput, ScenarioPath, load, require_apart
from console.cli.output import complain, print_heading, print_json, print_sheet, say, warn
from engine import InputError, RuleError
from engine.core.policy import Policy
from resources import EXAMPLES, example_scenario

if TYPE_CHECKING:
    from engine.core.plan import Plan
    from engine.scenario.model import Scenario


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    name: Annotated[str, typer.Option(help=" or ".join(EXAMPLES))] = EXAMPLES[0],
) -> None:
    """Write a synthetic example's scenario and input files, to start from."""
    from engine.formats.atomic import write_file, writing

    if name not in EXAMPLES:
        raise InputError(f"--name: there is no example '{name}'. Choose from: {', '.join(EXAMPLES)}")
    files = {
        folder / each.name: each.read_bytes() for each in sorted(example_scenario(name).parent.iterdir())
    }
    with writing(folder):
        for path, data in files.items():
            if path.exists() and path.read_bytes() != data:
                raise InputError(f"{path}: a different file is there already. Choose an empty folder")
        folder.mkdir(parents=True, exist_ok=True)
    for path, data in files.items():
        write_file(path, data)
        say(str(path))
    complain(f"The data is synthetic. Next: tidelane solve {folder / 'scenario.toml'}")


def solve(
    scenario: ScenarioPath = None,
    policy: Annotated[
        str | None,
        typer.Option(metavar="P", help=f"{', '.join(Policy)}. By default the scenario's, or dynamic."),
    ] = None,
    workspace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fit the plan to what is in force in this workspace.")
    ] = None,
    output: PlanOutput = None,
    as_json: AsJson = False,
) -> None:
    """Make a draft plan, with every flush enforced."""
    from engine.planning.planner import plan_scenario
    from engine.studies.tables import lanes_sheet, metrics_sheet

    wanted = None if policy is None else Policy.named(policy)
    draft = load(scenario)
    if draft.plans:  # a plan file gives its day, but not its policy
        wanted = wanted or Policy.DYNAMIC
    day = replace(
        draft.scenario, setups=tuple(replace(s, policy=wanted or s.policy) for s in draft.scenario.setups)
    )
    require_apart(output, day.files)
    plan = _fitted_to(workspace, day) if workspace else plan_scenario(day)
    deliver(plan, output, as_json)
    if not as_json:
        print_heading(plan)
        for each in plan.corridors:
            verdict = "proven optimal" if each.proven_optimal else "flush enforced"
            print_sheet(lanes_sheet(each), f"{each.corridor.id}: {each.problem.policy}, {verdict}")
        print_sheet(metrics_sheet("Corridor", {each.corridor.id: each.metrics for each in plan.corridors}))


def _fitted_to(path: Path, day: "Scenario") -> "Plan":
    from engine.operations.clock import wall_clock
    from engine.operations.record import Record
    from engine.operations.replanning import plan_in_shift, unflown_overrides
    from engine.operations.seams import faults_of_approving
    from engine.operations.shift import Clock, Shift
    from engine.workspace.store import Workspace

    record = Record()
    if path.exists():
        with Workspace(path) as store:
            record = store.record()
    else:
        warn([f"{path}: there is no workspace here yet, so nothing is in force"])
    shift = Shift(record, wall_clock(), Clock.LIVE)
    plan = plan_in_shift(day, shift)
    warn(unflown_overrides(day, plan))
    if faults := faults_of_approving(record, plan, shift.now):
        raise RuleError(
            "\n".join([*map(str, faults), "No plan of these hours can mend that; amend the other revision"])
        )
    if shift.now >= day.horizon.end:
        warn(["the day is over, so this plan can only be a rehearsal"])
    elif first := plan.corridors[0].problem.now:
        deadline = day.horizon.utc(first) - timedelta(minutes=day.notice_minutes)
        complain(f"Planned from {day.horizon.label(first)}. Approve it by {day.horizon.dated(deadline)}")
    return plan


def deliver(plan: "Plan", output: Path | None, as_json: bool) -> None:
    from engine.core.checker import short_flushes
    from engine.formats.plan_writer import plan_document, write_plan
    from engine.operations.cautions import cautions

    warn(f"{fault}; it cannot be approved like this" for fault in short_flushes(plan))
    warn(cautions(plan))
    if output:
        write_plan(plan, output)
        complain(f"Wrote the draft to {output}")
    if as_json:
        print_json(plan_document(plan))


def demand(scenario: ScenarioPath = None, as_json: AsJson = False) -> None:
    """Show aircraft per slot, and the passenger funnel where there are trips."""
    from engine.formats.plan_writer import demand_entry
    from engine.scenario.forecast import forecast_of
    from engine.studies.tables import demand_sheet, funnel_sheet

    day = load(scenario).scenario
    forecasts = [(setup.corridor, forecast_of(setup, day.horizon)) for setup in day.setups]
    if as_json:
        entries = [
            {
                "id": corridor.id,
                **demand_entry(forecast.demand),
                "passengers": forecast.dispatch and forecast.dispatch.passengers,
                "left_out": forecast.dispatch and forecast.dispatch.travellers.left_out,
            }
            for corridor, forecast in forecasts
        ]
        print_json({"synthetic": day.synthetic, "corridors": entries})
        return
    print_heading(day)
    for corridor, forecast in forecasts:
        title = f"{corridor.id}: {forecast.demand.array.sum():,.0f} aircraft"
        print_sheet(demand_sheet(forecast.demand, corridor, day.horizon), title)
        if forecast.dispatch:
            print_sheet(funnel_sheet(forecast.dispatch))


COMMANDS = (example, solve, demand)
