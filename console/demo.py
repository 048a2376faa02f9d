"""`tidelane demo`: a live shift on three made-up corridors, at the present time, with synthetic feeds and tracks."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import available_timezones

import numpy as np
from PySide6.QtCore import QTimer, QTimeZone

from console.app import serve, start
from console.state.console_state import ConsoleState
from engine.core.horizon import Horizon
from engine.core.problem import Demand
from engine.core.states import State
from engine.operations.clock import wall_clock
from engine.operations.feed.address import FeedAddress
from engine.operations.flights.codec import encode_flights
from engine.planning.planner import plan_scenario
from engine.scenario.model import Draft
from engine.tracks.synthetic import SyntheticTraffic
from engine.workspace.store import Workspace
from resources.synthetic_shift import (
    CORRIDORS,
    SLOT_MINUTES,
    SLOTS,
    TURNING,
    SyntheticCorridor,
    flights_of,
    scenario_of,
)

_LONGEST_WAIT = timedelta(seconds=50)  # for the first lane change
_MINUTE = timedelta(minutes=1)
_WRITE_MS = 500
_NAME = "Three corridors (demonstration)"
_WELCOME = (
    "This is a demonstration: its feeds and aircraft are synthetic, and its workspace goes when you quit. "
    "SV → CC is far busier than forecast, and an aircraft on OAK–SF is too slow."
)


class SyntheticFeed:
    """Writes a growing file of counts, in which each slot's aircraft are scattered over its minutes."""

    def __init__(self, path: Path, horizon: Horizon, demand: Demand) -> None:
        self.path, self._horizon, self._written = path, horizon, 0
        evenly = np.full(horizon.slot_minutes, 1 / horizon.slot_minutes)
        by_minute = np.random.default_rng(0).multinomial(demand.array.round().astype(int), evenly)
        self._minutes = by_minute.reshape(2, -1).T.tolist()
        path.write_text("time,forward,reverse\n", encoding="utf-8")

    def write_until(self, now: datetime) -> None:
        """Append a row to the file for each minute that has ended by `now` and is not yet written."""
        start, zone = self._horizon.start, self._horizon.zone
        ended = min((now - start) // _MINUTE, len(self._minutes))
        with self.path.open("a", encoding="utf-8") as file:
            for minute in range(self._written, ended):
                forward, reverse = self._minutes[minute]
                file.write(f"{(start + minute * _MINUTE).astimezone(zone).isoformat()},{forward},{reverse}\n")
        self._written = max(self._written, ended)


@dataclass(frozen=True)
class Demonstration:
    """What `tidelane demo` runs on: a workspace with a plan in force, and synthetic feeds by corridor id."""

    workspace: Path
    feeds: Mapping[str, SyntheticFeed]
    since: datetime  # instructions are due from here on, even if the window opens later

    def write_feeds(self, now: datetime) -> None:
        for feed in self.feeds.values():
            feed.write_until(now)

    def begin(self, app_state: ConsoleState, *, slow_aircraft: bool = True) -> None:
        """Start the demo's live shift, its synthetic feeds and its synthetic aircraft tracks."""
        self.write_feeds(app_state.now())
        timer = QTimer(app_state, interval=_WRITE_MS)
        timer.timeout.connect(lambda: self.write_feeds(app_state.now()))
        timer.start()
        app_state.go_live(since=self.since)
        for corridor_id, feed in self.feeds.items():
            app_state.watching.start_feed(corridor_id, FeedAddress.parse(str(feed.path)))
        app_state.watching.simulate_tracks(SyntheticTraffic(slow=slow_aircraft))
        app_state.notices.tell(_WELCOME)


def prepare(folder: Path, now: datetime, timezone: str) -> Demonstration:
    """Build the demo's workspace and feeds. The plan is timed so that a lane starts reversing within a minute."""
    stop = (now + _LONGEST_WAIT).replace(second=0, microsecond=0)
    horizon = Horizon(stop, timezone, SLOT_MINUTES, SLOTS)
    [turning] = plan_scenario(scenario_of(_NAME, [TURNING], horizon)).corridors
    slot = min(each.start for lane in turning.schedule.segments for each in lane if each.state is State.FLUSH)
    return put_in_force(
        folder, CORRIDORS, replace(horizon, start=horizon.utc(-slot)), stop - timedelta(minutes=1)
    )


def put_in_force(
    folder: Path, corridors: Sequence[SyntheticCorridor], horizon: Horizon, since: datetime
) -> Demonstration:
    """Make a workspace with an approved plan, flights and a synthetic feed for each of these corridors."""
    scenario = scenario_of(_NAME, corridors, horizon)
    plan = plan_scenario(scenario)
    plans = {each.corridor.id: each for each in plan.corridors}
    with Workspace(folder / "demonstration.tidelane", create=True) as workspace:
        workspace.log.clock = lambda: horizon.utc(-1)  # all was made ready before the day began
        workspace.drafts.save(Draft(scenario, plans), "Start the demonstration")
        for each in plan.corridors:
            flights = encode_flights(flights_of(each.problem))
            workspace.flights.save_table(each.corridor, horizon, flights, "Import synthetic flights")
        workspace.approve(plan, "Demonstration", "Synthetic", scenario)
    feeds = {
        key: SyntheticFeed(folder / f"synthetic-{key}.csv", horizon, corridor.counts(horizon, seed))
        for seed, (key, corridor) in enumerate(zip(plans, corridors, strict=True))
    }
    return Demonstration(workspace.path, feeds, since)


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
