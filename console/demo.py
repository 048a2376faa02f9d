"""`tidelane demo`: the example's afternoon, moved to the present, as a live shift with a synthetic feed."""

import os
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import available_timezones

from PySide6.QtCore import QTimer, QTimeZone

from console.app import serve, start
from console.state.console_state import ConsoleState
from engine.core.changes import lane_changes
from engine.core.horizon import Horizon
from engine.core.policy import Policy
from engine.demand.trips.source import trips_of
from engine.formats.scenario_file import read_scenario
from engine.importing.actuals import read_actual
from engine.operations.clock import wall_clock
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.synthetic import SyntheticFeed
from engine.planning.planner import plan_scenario
from engine.scenario.model import Draft, Scenario
from engine.workspace.store import Workspace
from resources import example_actual, example_scenario

# On the example's actual day the afternoon rush comes early, and is felt from here on.
_OPENING, _RUSH = "12:00", "13:20"
_LONGEST_WAIT = timedelta(seconds=50)  # for the first lane change
_WRITE_MS = 500
_WELCOME = (
    "This is a demonstration, with a synthetic feed. The rush has come early: see the alerts and the "
    "re-plan on offer. Its workspace goes when you quit."
)


@dataclass(frozen=True)
class Demonstration:
    """A workspace with a plan in force, and the feed for its one corridor."""

    workspace: Path
    feed: SyntheticFeed
    first_change: datetime

    def begin(self, app_state: ConsoleState) -> None:
        def write() -> None:
            self.feed.write_until(app_state.now())

        write()
        timer = QTimer(app_state, interval=_WRITE_MS)
        timer.timeout.connect(write)
        timer.start()
        # The first change falls due even if the window took until then to open.
        app_state.go_live(since=self.first_change - timedelta(minutes=1))
        app_state.feeds.start(app_state.document.setup.corridor.id, FeedAddress.parse(str(self.feed.path)))
        app_state.notices.tell(_WELCOME)


def prepare(folder: Path, now: datetime, timezone: str) -> Demonstration:
    example = read_scenario(example_scenario()).with_setup(0, policy=Policy.ROBUST)
    day, opening = example.horizon, example.horizon.boundary(_OPENING)
    afternoon = replace(example, horizon=replace(day, start=day.utc(opening), slots=day.slots - opening))
    actual, _ = read_actual(example_actual(), afternoon.setups[0], afternoon.horizon)
    changes = lane_changes(plan_scenario(afternoon).corridors[0])
    slot = next(each.slot for each in changes if each.slot >= afternoon.horizon.boundary(_RUSH))
    first_change = (now + _LONGEST_WAIT).replace(second=0, microsecond=0)
    since_opening = timedelta(minutes=slot * day.slot_minutes)
    scenario = _moved(
        afternoon, replace(afternoon.horizon, start=first_change - since_opening, timezone=timezone)
    )
    plan = plan_scenario(scenario)
    with Workspace(folder / "demonstration.tidelane", create=True) as workspace:
        workspace.save(
            Draft(scenario, {each.corridor.id: each for each in plan.corridors}), "Start the demonstration"
        )
        workspace.approve(plan, "Demonstration", "Synthetic", scenario, now=scenario.horizon.utc(-1))
    feed = SyntheticFeed(folder / "synthetic-feed.csv", scenario.horizon, actual)
    return Demonstration(workspace.path, feed, first_change)


def _moved(scenario: Scenario, horizon: Horizon) -> Scenario:
    """The same demand in each slot, at another time of day."""
    source, old = trips_of(scenario.setups[0].source), scenario.horizon
    assert source is not None
    # Dated, so that a change of the clocks moves nothing.
    later = int(horizon.start.timestamp()) - (old.local(0).hour * 3600 + old.local(0).minute * 60)
    trips = replace(source.trips, dated=True, timezone=horizon.timezone, depart=source.trips.depart + later)
    moved = scenario.with_setup(0, source=replace(source, trips=trips))
    return replace(moved, name=f"{scenario.name} (demonstration)", horizon=horizon)


def _own_time_zone() -> str:
    name = QTimeZone.systemTimeZoneId().toStdString()
    return name if name in available_timezones() else "UTC"


def run_demo() -> int:
    with TemporaryDirectory(prefix="tidelane-demo-", ignore_cleanup_errors=True) as folder:
        # A data folder of its own, so that it is not remembered as the last work, nor among recent files.
        os.environ["TIDELANE_HOME"] = folder
        demonstration = prepare(Path(folder), wall_clock(), _own_time_zone())
        window = start(demonstration.workspace)
        demonstration.begin(window.app_state)
        return serve(window)
