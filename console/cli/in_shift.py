"""What `solve` does with a workspace and a feed."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from console.cli.output import complain, warn
from engine import RuleError
from engine.core.progress import Progress
from engine.operations.clock import wall_clock

if TYPE_CHECKING:
    from engine.core.plan import Plan
    from engine.scenario.model import Scenario


def fitted_to(path: Path, day: "Scenario", progress: Progress) -> "Plan":
    """Plan a day from the slot in which an approval in this workspace would take effect."""
    from engine.operations.approving.cautions import cautions_of_fitting
    from engine.operations.checks.faults import describe_faults, faults_of_approving, is_within_plan
    from engine.operations.record.model import Record
    from engine.operations.replanning import plan_in_situation, unflown_overrides
    from engine.operations.situation import Clock, Situation
    from engine.workspace.store import Workspace

    record, horizon = Record(), day.horizon
    if path.exists():
        with Workspace(path) as store:
            record = store.records.read(wall_clock(), (horizon.start, horizon.end))
    else:
        warn([f"{path}: there is no workspace here yet, so nothing is in force"])
    # An approval is never dated before the last, even if this clock is behind.
    situation = Situation(
        record, max([wall_clock(), *(each.at for each in record.revisions[-1:])]), Clock.LIVE
    )
    plan = plan_in_situation(day, situation, progress)
    warn(unflown_overrides(day, plan))
    warn(cautions_of_fitting(record, plan, situation.now))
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


def with_feeds(
    day: "Scenario",
    path: Path,
    feeds: list[str],
    tokens: list[str],
    corridor_id: str | None,
    zeros_by: str | None,
) -> "Scenario":
    """Give each corridor what its feed has counted. A stale feed is left out, so the forecast stands."""
    from engine.operations.feed.once import pair_feeds, read_corridor_feed
    from engine.operations.feed.zeros import REAL_ZEROS
    from engine.workspace.store import Workspace

    addresses = pair_feeds(feeds, [setup.corridor.id for setup in day.setups], corridor_id, tokens)
    with Workspace(path) if zeros_by or path.exists() else nullcontext() as store:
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
