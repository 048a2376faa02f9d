"""The `replay` command, which runs a day's plan against the demand that really came."""

from dataclasses import replace
from datetime import datetime
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli.arguments import (
    AsJson,
    CorridorId,
    PlanOutput,
    ScenarioPath,
    chosen,
    day_of,
    day_option,
    load,
)
from console.cli.monitor import HeightError, HeightUnit, Timestamps, day_entry, print_day, read_tracks
from console.cli.output import print_heading, print_json, print_sheet, warn
from console.cli.planning import deliver
from engine import InputError
from engine.core.policy import Policy
from engine.formats.atomic import require_apart

if TYPE_CHECKING:
    from engine.core.plan import CorridorPlan
    from engine.scenario.model import Draft

Rolling = Annotated[
    bool, typer.Option("--rolling", help="Take in the counts so far, and re-solve in every slot.")
]


def replay(
    actual: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The demand that came; once for each corridor."),
    ] = None,
    scenario: ScenarioPath = None,
    rolling: Rolling = False,
    policy: Annotated[
        str | None,
        typer.Option(metavar="P", help=f"{', '.join(Policy)}. By default the file's own, or dynamic."),
    ] = None,
    day: Annotated[datetime | None, day_option("--day", "The day to take from a long file.")] = None,
    tracks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The day's aircraft tracks, to report what flew.")
    ] = None,
    height_error: HeightError = None,
    height_unit: HeightUnit = None,
    timestamps: Timestamps = None,
    corridor: CorridorId = None,
    output: PlanOutput = None,
    as_json: AsJson = False,
) -> None:
    """Run a day against what really came, and give the plan as flown."""
    from engine.formats.plan_writer import plan_document
    from engine.importing.actuals import read_actual
    from engine.operations.replay import day_report, run_day
    from engine.studies.sheets import metrics_sheet
    from engine.tracks.report import track_reports
    from engine.tracks.sources.source import ReadingOptions

    wanted = None if policy is None else Policy.named(policy)
    draft = load(scenario)
    planned = replace(draft.scenario, setups=chosen(draft.scenario, corridor))
    actual, horizon = actual or [], planned.horizon
    require_apart(output, (*planned.files, *actual, *filter(None, [tracks])))
    if (actual or not tracks) and len(actual) != len(planned.setups):
        raise InputError(
            f"--actual: give one file for each corridor, in order ({', '.join(s.corridor.id for s in planned.setups)}), "
            "or choose one corridor with --corridor"
        )
    replays = []
    plans = _plans_to_fly(replace(draft, scenario=planned), wanted)
    for setup, plan, path in zip_longest(planned.setups, plans, actual):
        actual_demand, warnings = (
            read_actual(path, setup, horizon, day_of(day)) if path else (plan.problem.demand, ())
        )
        warn(warnings)
        replays.append(run_day(plan, actual_demand, planned.departure_cost if rolling else None))
    as_flown, seen = planned.plan(each.flown for each in replays), []
    if tracks:
        reports = read_tracks(
            str(tracks), ReadingOptions(horizon.zone, horizon.first_day, height_unit, timestamps)
        )
        seen = track_reports(as_flown, reports, height_error)
    deliver(as_flown, output, as_json and not tracks)
    if as_json and tracks:
        print_json(plan_document(as_flown) | {"tracks": list(map(day_entry, seen))})
    if not as_json:
        print_heading(planned)
        for each in replays:
            flown = each.flown.corridor
            sheet = metrics_sheet("Plan", day_report(each), promised=bool(flown.service))
            print_sheet(sheet, f"{flown.id}, on {'the actual' if actual else 'its own'} demand")
        for report in seen:
            print_day(report)


def _plans_to_fly(draft: "Draft", policy: Policy | None) -> "list[CorridorPlan]":
    """Return each corridor's plan to replay. Solve only if the draft has no plans or used a different `policy`."""
    from engine.planning.planner import Planner, plan_scenario

    if not draft.plans:
        return list(plan_scenario(draft.scenario, policy).corridors)
    plans = []
    for plan in (draft.plans[setup.corridor.id] for setup in draft.scenario.setups):
        if policy is None or policy is plan.problem.policy:
            plans.append(plan)
        else:
            warn(
                [
                    f"{plan.corridor.id}: the file's plan is {plan.problem.policy}; it was made again as {policy}"
                ]
            )
            plans.append(Planner().plan(replace(plan.problem, policy=policy)))
    return plans
