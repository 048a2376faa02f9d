"""The `monitor` command, which compares aircraft tracks with a plan, or with what is in force."""

from contextlib import nullcontext
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from console.cli.arguments import (
    AsJson,
    CorridorId,
    TokenVariables,
    WorkspacePath,
    moment_option,
    no_such_corridor,
    open_workspace_if_any,
)
from console.cli.output import local_time, print_json, print_sheet, say, warn
from engine import InputError

if TYPE_CHECKING:
    from engine.core.horizon import Horizon
    from engine.tracks.lane_stacks import LaneStack
    from engine.tracks.report import TrackReport
    from engine.tracks.reports import Reports
    from engine.tracks.results import CorridorPicture, Finding, Passage
    from engine.tracks.sources.source import ReadingOptions
    from engine.workspace.store import Workspace

HeightUnit = Annotated[
    Literal["m", "ft"] | None, typer.Option("--height-unit", help="Of a table's heights, if it does not say.")
]
HeightError = Annotated[
    float | None,
    typer.Option("--height-error", metavar="M", help="By default 15, or 100 for barometric heights."),
]
Timestamps = Annotated[
    Literal["local", "utc"] | None,
    typer.Option("--timestamps", help="The clock of tracks' times that give none; by default the plan's."),
]


def monitor(
    tracks: Annotated[
        str,
        typer.Option(
            metavar="SOURCE",
            help="A table, aircraft.json or SBS, in a file or at a URL; or sbs://host:port.",
            show_default=False,
        ),
    ],
    plan: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PLAN]", help="A plan file; by default what is in force.", show_default=False
        ),
    ] = None,
    workspace: WorkspacePath = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Use only the reports up to this time; by default now.")
    ] = None,
    height_error: HeightError = None,
    height_unit: HeightUnit = None,
    timestamps: Timestamps = None,
    listen: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", min=1, max=3600, help="Keep reading this long; a socket, 3 by default."
        ),
    ] = None,
    token_env: TokenVariables = None,
    corridor: CorridorId = None,
    as_json: AsJson = False,
) -> None:
    """Say from aircraft tracks who is in each lane, whether it is clear, and who broke the rules."""
    from engine.formats.plan_reader import read_plan
    from engine.operations.clock import wall_clock
    from engine.tracks.lane_stacks import stacks_in_force, stacks_of_plan
    from engine.tracks.monitor import Monitor
    from engine.tracks.results import moment_of
    from engine.tracks.sources.source import ReadingOptions

    if plan and workspace:
        warn([f"the tracks are held against {plan} alone; leave it out to use the workspace"])
    day = read_plan(plan) if plan else None
    with nullcontext() if day else open_workspace_if_any(workspace) as store:
        clock = day.horizon if day else _latest_clock(store)
        today = clock.start if day else wall_clock()
        moment = wall_clock() if at is None else moment_option(at, clock, today)
        options = ReadingOptions(clock.zone, moment.astimezone(clock.zone).date(), height_unit, timestamps)
        reports = read_tracks(tracks, options, listen, token_env[-1] if token_env else "")
        if at is None:  # reading takes time, and the clock gives whole seconds
            moment = wall_clock()
        reports = _up_to(reports, moment + timedelta(seconds=at is None), is_now=at is None)
        if day:
            stacks = stacks_of_plan(day)
        else:
            assert store is not None  # _latest_clock has refused a missing workspace
            first = moment_of(reports.time.min(initial=moment.timestamp()))
            stacks = stacks_in_force(store.records.read(now := wall_clock(), (first, max(first, now))))
    chosen = _chosen(stacks, corridor)
    if day and not clock.start <= moment <= clock.end + timedelta(days=1):
        warn([f"the plan is for {clock.title()}, not {clock.dated(moment)}; give the time with --at"])
    tracker = Monitor(stacks, height_error, history=None)
    tracker.take(reports)
    pictures = [each for each in tracker.pictures(moment).values() if each.id in chosen]
    warn(f"{each.id}: {each.caution}" for each in pictures if each.caution)
    results = [
        (each, [p for p in tracker.passages if p.corridor == each.id], tracker.findings_with(each))
        for each in pictures
    ]
    if as_json:
        corridors = [_entry(*each, clock) for each in results]
        counts = {"reports": len(reports), "bad_reports": reports.bad}
        print_json({"at": local_time(moment, clock), "corridors": corridors} | counts)
        return
    say(f"At {clock.dated(moment)} {moment.astimezone(clock.zone).year}, from {len(reports):,} reports")
    for each in results:
        _print(*each)


def read_tracks(
    source: str, options: "ReadingOptions", seconds: float | None = None, token_variable: str = ""
) -> "Reports":
    """Return the position reports from the source that --tracks names, and print the warnings."""
    from engine.operations.clock import wall_clock
    from engine.operations.feed.address import token_in
    from engine.tracks.sources.following import read_once
    from engine.tracks.sources.source import track_address
    from engine.tracks.sources.table import UnknownUnitError

    address = track_address(source).with_token(token_in(token_variable))
    try:
        reports = read_once(address, options, wall_clock, seconds)
    except UnknownUnitError as error:
        raise InputError(f"{error}: --height-unit m or --height-unit ft") from None
    warn(f"{address.name}: {note}" for note in reports.warnings)
    return reports


def _up_to(reports: "Reports", end: datetime, *, is_now: bool) -> "Reports":
    is_due = reports.time <= end.timestamp()
    if is_now and not is_due.all():
        warn([f"{(~is_due).sum():,} reports are dated after now, and were not used; check the clocks"])
    return reports[is_due]


def _latest_clock(store: "Workspace | None") -> "Horizon":
    if not (store and store.revisions.latest):
        raise InputError(
            "no plan has been approved, so there is no corridor to watch. Approve one, or give a PLAN"
        )
    return store.revisions.read().plan.horizon


def _chosen(stacks: "tuple[LaneStack, ...]", corridor_id: str | None) -> set[str]:
    own = [each for each in stacks if corridor_id is None or corridor_id in each.ids]
    if not own:
        raise no_such_corridor(corridor_id, (each.corridor_id for each in stacks))
    return {each.corridor_id for each in own}


def _entry(
    picture: "CorridorPicture", passages: "list[Passage]", findings: "list[Finding]", clock: "Horizon"
) -> dict[str, Any]:
    return {
        "id": picture.id,
        "stale": picture.stale,
        "lanes": [{"lane": e.lane, "aircraft": e.aircraft, "clear": e.clear} for e in picture.lanes],
        "passages": [_passage_entry(each, clock) for each in passages],
        "findings": [_finding_entry(each, clock) for each in findings],
        "openings": [
            {"lane": e.lane, "state": e.state.value, "at": local_time(e.at, clock), "clear": e.is_clear}
            for e in picture.openings
        ],
    }


def day_entry(report: "TrackReport") -> dict[str, Any]:
    """Return the report on one corridor's day of aircraft tracks, as JSON values for the `replay` command."""
    clock = report.flown.problem.horizon
    return {
        "id": report.flown.corridor.id,
        "entries": dict(zip(("forward", "reverse"), report.entries, strict=True)),
        "passages": [_passage_entry(each, clock) for each in report.passages],
        "findings": [_finding_entry(each, clock) for each in report.findings],
        "flush_slots_needed": report.flush_slots_needed,
    }


def print_day(report: "TrackReport") -> None:
    print_sheet(report.passages_sheet(), f"{report.flown.corridor.id}, by its tracks")
    say(report.summary())
    if report.findings:
        print_sheet(report.findings_sheet())


def _passage_entry(passage: "Passage", clock: "Horizon") -> dict[str, Any]:
    return {
        "aircraft": passage.aircraft,
        "lane": passage.lane,
        "direction": passage.direction.state.value,
        "entered": local_time(passage.entered, clock),
        "speed_mps": round(passage.speed_mps, 1),
    }


def _finding_entry(finding: "Finding", clock: "Horizon") -> dict[str, Any]:
    times = {"at": finding.at} | ({"opens": finding.opens, "until": finding.until} if finding.opens else {})
    entry = {"kind": finding.kind.value, "aircraft": finding.aircraft, "lane": finding.lane}
    return entry | {key: moment and local_time(moment, clock) for key, moment in times.items()}


def _print(picture: "CorridorPicture", passages: "list[Passage]", findings: "list[Finding]") -> None:
    from engine.core.sheet import Column, Sheet

    rows = [
        (
            f"L{each.lane}",
            {True: "yes", False: "no", None: "unknown"}[each.clear],
            sum(passage.lane == each.lane for passage in passages),
            next((picture.describe_opening(o) for o in picture.openings if o.lane == each.lane), None),
            ", ".join(map(picture.name_of, each.aircraft)) or None,
        )
        for each in picture.lanes
    ]
    columns = (
        Column("Lane"),
        Column("Clear"),
        Column("Passages", ","),
        Column("Next opening"),
        Column("Aircraft"),
    )
    print_sheet(Sheet(columns, rows), f"{picture.id}{': STALE, no recent report' if picture.stale else ''}")
    for line in [picture.describe(each) for each in findings] or ["No findings."]:
        say(line)
