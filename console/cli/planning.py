"""The commands that start and plan a day: `example`, `solve` and `demand`."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import (
    AsJson,
    FeedSources,
    PlanOutput,
    ScenarioPath,
    TokenVariables,
    load,
    open_workspace,
)
from console.cli.output import complain, print_heading, print_json, print_sheet, progress_if_slow, say, warn
from engine import InputError, RuleError
from engine.core.policy import Policy
from engine.core.progress import Progress
from engine.formats.atomic import require_apart, write_file, writing
from engine.operations.clock import wall_clock
from resources import EXAMPLES, example_scenario

if TYPE_CHECKING:
    from engine.core.plan import Plan
    from engine.scenario.model import Scenario


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    name: Annotated[str, typer.Option(help=" or ".join(EXAMPLES))] = EXAMPLES[0],
) -> None:
    """Write a synthetic example's scenario and input files, to start from."""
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
    feed: FeedSources = None,
    tokens: TokenVariables = None,
    zeros_by: Annotated[
        str | None,
        typer.Option(
            "--confirm-zeros", metavar="NAME", help="Log, in this name, that the feeds' zeros are real."
        ),
    ] = None,
    corridor: Annotated[
        str | None, typer.Option(metavar="ID", help="The corridor that one --feed is for.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the MILP, as .mps or .lp.")
    ] = None,
    output: PlanOutput = None,
    as_json: AsJson = False,
) -> None:
    """Make a draft plan, with every flush enforced."""
    from engine.planning.planner import plan_scenario
    from engine.studies.sheets import lanes_sheet, metrics_sheet

    wanted = None if policy is None else Policy.named(policy)
    draft = load(scenario)
    if draft.plans:  # a plan file gives its day, but not its policy
        wanted = wanted or Policy.DYNAMIC
    day = replace(
        draft.scenario, setups=tuple(replace(s, policy=wanted or s.policy) for s in draft.scenario.setups)
    )
    for path in (output, model):
        require_apart(path, day.files)
    if (feed and not workspace) or ((corridor or tokens or zeros_by) and not feed):
        raise InputError(
            "--feed goes with --workspace, which says what has been flown; and --corridor with --feed, as do "
            "--token-env and --confirm-zeros"
        )
    with progress_if_slow("Solving") as progress:
        if workspace:
            day = _with_feeds(day, workspace, feed, tokens or [], corridor, zeros_by) if feed else day
            plan = _fitted_to(workspace, day, progress)
        else:
            plan = plan_scenario(day, progress=progress)
    if model:
        _write_model(plan, model, output)
    deliver(plan, output, as_json)
    if not as_json:
        print_heading(plan)
        for each in plan.corridors:
            verdict = "proven optimal" if each.proven_optimal else "flush enforced"
            print_sheet(lanes_sheet(each), f"{each.corridor.id}: {each.problem.policy}, {verdict}")
        promised = any(each.corridor.service for each in plan.corridors)
        print_sheet(
            metrics_sheet(
                "Corridor", {each.corridor.id: each.metrics for each in plan.corridors}, promised=promised
            )
        )


def _write_model(plan: "Plan", path: Path, plan_path: Path | None) -> None:
    from engine.formats.model_file import write_model

    if plan_path and plan_path.resolve() == path.resolve():
        raise InputError(f"{path}: the model and the plan need a file each")
    write_model([each.problem for each in plan.corridors], path)
    complain(f"Wrote the model to {path}")


def deliver(plan: "Plan", output: Path | None, as_json: bool) -> None:
    """Print a draft plan's warnings, write the plan to `output` if given, and print it as JSON if asked."""
    from engine.core.checker import short_flushes
    from engine.formats.plan_writer import plan_document, write_plan
    from engine.operations.approving.cautions import cautions
    from engine.operations.checks.faults import shared_airspace
    from engine.planning.overrides.gaps import gap_messages

    warn(
        f"{fault}; it cannot be approved like this"
        for fault in (*short_flushes(plan), *shared_airspace(plan))
    )
    warn(cautions(plan))
    warn(f"{each.corridor.id}: {gap}" for each in plan.corridors for gap in gap_messages(each))
    if output:
        write_plan(plan, output)
        complain(f"Wrote the draft to {output}")
    if as_json:
        print_json(plan_document(plan))


def demand(scenario: ScenarioPath = None, as_json: AsJson = False) -> None:
    """Show aircraft per slot, and the passenger funnel where there are trips."""
    from engine.formats.plan_writer import demand_entry
    from engine.scenario.forecast import forecast_of
    from engine.studies.sheets import demand_sheet, funnel_sheet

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


def _fitted_to(path: Path, day: "Scenario", progress: Progress) -> "Plan":
    """Plan `day` around the workspace's approved plans and holds, changing only slots that are still to come."""
    from engine.operations.approving.approval import CLOCK_ADVICE, approval_time, clock_doubt
    from engine.operations.approving.cautions import cautions_of_fitting
    from engine.operations.checks.faults import (
        describe_faults,
        faults_of_approving,
        is_within_plan,
        shared_airspace,
    )
    from engine.operations.record.model import Record
    from engine.operations.replanning import plan_in_situation, unflown_overrides
    from engine.operations.situation import Clock, Situation

    record, last_stored, now, horizon = Record(), None, wall_clock(), day.horizon
    if path.exists():
        with open_workspace(path) as store:
            record, last_stored = store.records.read(now, (horizon.start, horizon.end)), store.last_stored()
    else:
        warn([f"{path}: there is no workspace here yet, so nothing is in force"])
    if doubt := clock_doubt(now, last_stored, horizon):
        warn([f"{doubt}, so an approval would be refused. {CLOCK_ADVICE}"])
    situation = Situation(record, approval_time(now, last_stored), Clock.LIVE)
    plan = plan_in_situation(day, situation, progress)
    warn(unflown_overrides(day, plan))
    warn(cautions_of_fitting(record, plan, situation.now))
    if not shared_airspace(plan):  # `deliver` warns of what the plan shows by itself
        shared = shared_airspace(plan, situation.now, record)
        warn(f"{each}; it cannot be approved like this" for each in shared)
    if faults := [
        each for each in faults_of_approving(record, plan, situation.now) if not is_within_plan(each)
    ]:
        advice = "No plan of these hours can mend that; amend the other revision"
        raise RuleError("\n".join([*describe_faults(faults, record), advice]))
    if situation.now >= horizon.end:
        warn(["the day is over, so this plan can only be a rehearsal"])
    elif first := plan.corridors[0].problem.now:
        deadline = horizon.utc(first) - timedelta(minutes=day.notice_minutes)
        complain(f"Planned from {horizon.label(first)}. Approve it by {horizon.dated(deadline)}")
    return plan


def _with_feeds(
    day: "Scenario",
    path: Path,
    feeds: list[str],
    tokens: list[str],
    corridor_id: str | None,
    zeros_by: str | None,
) -> "Scenario":
    """Read each live feed once, and add its flight counts to its corridor in the scenario. Skip stale feeds."""
    from engine.operations.feed.once import pair_feeds, read_corridor_feed
    from engine.operations.feed.zeros import REAL_ZEROS

    addresses = pair_feeds(feeds, [setup.corridor.id for setup in day.setups], corridor_id, tokens)
    with open_workspace(path) if zeros_by or path.exists() else nullcontext() as store:
        for index, setup in enumerate(day.setups):
            if address := addresses.get(setup.corridor.id):
                confirmed = store.events.read(REAL_ZEROS) if store else []
                reading = read_corridor_feed(address, setup, day.horizon, wall_clock(), confirmed)
                if store and zeros_by:
                    for doubt in reading.doubts:
                        store.events.add(**doubt.confirmation(), who=zeros_by)
                        complain(f"Logged as real: {doubt}")
                    reading = replace(reading, doubts=())
                warn(reading.warnings)
                day = day.with_setup(index, seen=reading.for_planning)
    return day
