"""The commands that compare policies, size a corridor, and backtest."""

from dataclasses import asdict, replace
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from console.cli.arguments import (
    AsJson,
    CorridorId,
    ScenarioPath,
    chosen,
    day_of,
    day_option,
    load,
    numbers,
)
from console.cli.output import print_heading, print_json, print_sheet, progress_bar, say, warn
from console.cli.replaying import Rolling
from engine.core.progress import part

if TYPE_CHECKING:
    from engine.studies.sweep import Point


def compare(scenario: ScenarioPath = None, as_json: AsJson = False) -> None:
    """Score every policy on the forecast and over its spread; the baselines also as published."""
    from engine.scenario.forecast import problem_of
    from engine.studies.compare import compare_policies, expectations_sheet, policies_sheet

    day = load(scenario).scenario
    results = {setup.corridor.id: compare_policies(problem_of(day, setup)) for setup in day.setups}
    if any(setup.corridor.overrides for setup in day.setups):
        warn(["overrides hold where flush is enforced; the baselines as published ignore them"])
    if as_json:
        entries = [
            {
                "id": corridor_id,
                "policies": [
                    {
                        "policy": each.policy.value,
                        "flush_enforced": each.plan is not None,
                        "illegal_slots": len(each.illegal_slots),
                        "illegal_at": each.illegal_slots,
                        "metrics": asdict(each.metrics),
                        "expected": asdict(each.expected),
                    }
                    for each in policies
                ],
            }
            for corridor_id, policies in results.items()
        ]
        print_json({"synthetic": day.synthetic, "corridors": entries})
        return
    print_heading(day)
    for corridor in (setup.corridor for setup in day.setups):
        named = [(each.policy.value, each) for each in results[corridor.id]]
        print_sheet(policies_sheet(named, promised=bool(corridor.service)), f"{corridor.id}, on the forecast")
        print_sheet(expectations_sheet(named), f"{corridor.id}, to expect over the spread of demand")


def sweep(
    scenario: ScenarioPath = None,
    lanes: Annotated[str | None, typer.Option(metavar="2,4,…", help="By default 2,4,6,8,10.")] = None,
    capture: Annotated[
        str | None,
        typer.Option(
            metavar="0.1,0.2,…", help="By default 0.1 to 0.8. Without trips: multipliers on demand."
        ),
    ] = None,
    flush_slots: Annotated[str | None, typer.Option(metavar="1,2,…", help="Sweep the flush too.")] = None,
    throughput: Annotated[str | None, typer.Option(metavar="4,6,…", help="Sweep the throughput too.")] = None,
    max_shortfall: Annotated[
        float, typer.Option(metavar="PERCENT", min=0, max=100, help="For the fewest lanes.")
    ] = 5,
    corridor: CorridorId = None,
    as_json: AsJson = False,
) -> None:
    """Size a corridor: solve for each lane count and capture rate."""
    from engine.studies import sweep as sizing

    grid = sizing.Grid(
        numbers("--lanes", lanes, int) or sizing.LANES,
        numbers("--capture", capture, float),
        numbers("--flush-slots", flush_slots, int),
        numbers("--throughput", throughput, float),
    )
    day = load(scenario).scenario
    setups = chosen(day, corridor)
    warn(f"{s.corridor.id}: {sizing.NO_TRIPS}" for s in setups if not sizing.has_trips(s))
    warn(f"{s.corridor.id}: sizing leaves the overrides out" for s in setups if s.corridor.overrides)
    with progress_bar("Sweeping") as progress:
        swept = {
            setup.corridor.id: list(sizing.sweep(day, setup, grid, part(progress, index, len(setups))))
            for index, setup in enumerate(setups)
        }
    if as_json:
        entries = [
            {"id": key, "rows": [_sweep_row(point) for point in points]} for key, points in swept.items()
        ]
        print_json({"synthetic": day.synthetic, "corridors": entries})
        return
    print_heading(day)
    for corridor_id, points in swept.items():
        print_sheet(sizing.sweep_sheet(points), corridor_id)
        title = f"The fewest lanes that reject at most {max_shortfall:g}% of flights"
        print_sheet(sizing.fewest_lanes_sheet(points, max_shortfall / 100), title)


def _sweep_row(point: "Point") -> dict[str, Any]:
    corridor, impact = point.plan.corridor, point.impact
    return {
        "lanes": corridor.lanes,
        "capture_rate": point.level if impact else None,
        "multiplier": None if impact else point.level,
        "flush_slots": corridor.flush_slots,
        "throughput": corridor.throughput,
        "metrics": asdict(point.plan.metrics),
        "passengers_served": impact and impact.passengers_served,
        "person_hours_saved": impact and impact.hours_saved,
        "mean_trip_minutes": impact and impact.trip_minutes_captured,
        "impact": impact and asdict(impact),
    }


def backtest(
    scenario: ScenarioPath = None,
    first: Annotated[datetime | None, day_option("--from", "The first day to test.")] = None,
    last: Annotated[datetime | None, day_option("--to", "The last day to test.")] = None,
    days: Annotated[
        int | None,
        typer.Option(metavar="N", help="Past days to learn from; by default the scenario's, or 20."),
    ] = None,
    rolling: Rolling = False,
    corridor: CorridorId = None,
    as_json: AsJson = False,
) -> None:
    """Plan each day of a long file from earlier days alone, and score it on the real one."""
    from engine.demand.history import History
    from engine.studies import backtest as testing

    planned = load(scenario).scenario
    setups, tested = chosen(planned, corridor), {}
    with progress_bar("Backtesting") as progress:
        for index, setup in enumerate(setups):
            history = setup.history or History()
            learning = replace(setup, history=history if days is None else replace(history, days=days))
            stage = part(progress, index, len(setups))
            results = testing.backtest(
                planned, learning, day_of(first), day_of(last), rolling=rolling, progress=stage
            )
            tested[setup.corridor.id] = list(results)
    if as_json:
        entries = [
            {
                "id": key,
                "means": {method.key: means for method, means in testing.daily_means(found).items()},
                "days": [
                    {
                        "day": str(d.day),
                        "learnt_from": d.learnt_from,
                        "metrics": {m.key: asdict(s) for m, s in d.scores.items()},
                    }
                    for d in found
                ],
            }
            for key, found in tested.items()
        ]
        print_json({"synthetic": planned.synthetic, "corridors": entries})
        return
    say(f"{planned.name} (synthetic demand)" if planned.synthetic else planned.name)
    for setup, (key, found) in zip(setups, tested.items(), strict=True):
        title = f"{key}: means over {len(found)} days, {found[0].day} to {found[-1].day}"
        print_sheet(testing.backtest_sheet(found, promised=bool(setup.corridor.service)), title)
