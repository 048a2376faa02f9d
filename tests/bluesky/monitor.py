"""`python -m tests.bluesky.monitor [TRIAL …]` flies the example in BlueSky, with its positions fed to the monitor.

It needs the `bluesky` extra, and takes some minutes. It exits 1 if any trial ends otherwise than it should.
"""

import contextlib
import io
import sys
import tempfile
from collections import deque
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

from engine.core.states import OCCUPIED
from engine.exports.bluesky import FOOT
from engine.operations.record.lanes import status_at
from engine.operations.shift.alert import HOLD
from engine.tracks.lane_stacks import stacks_in_force
from engine.tracks.reports import PositionReport, Reports
from engine.tracks.tracker import LiveTracker
from engine.workspace.store import Workspace
from tests.bluesky import trials
from tests.support.holds import held_lanes
from tests.support.tracks import EARTH

with contextlib.redirect_stdout(sys.stderr):  # BlueSky talks as it loads
    import bluesky as bs
    from bluesky.stack import simstack

    from tests.bluesky import simulator

START, GEOMETRY = trials.HORIZON.start, trials.CORRIDOR.geometry
LOOK_SECONDS = 5  # positions are taken every second, and handed over this often
SLOWED_AFTER_SECONDS, SLOW_KNOTS = 120, 55
NEAR_THE_EXIT_M = 100


@dataclass
class Flight:
    """One aircraft's commands in the exported scenario, each with its time in seconds."""

    name: str
    commands: list = field(default_factory=list)

    @property
    def enters(self):
        return self.commands[0][0]

    @property
    def lane(self):
        height = float(self.commands[0][1].split(",")[5]) * FOOT
        return int((height - GEOMETRY.floor_m) // GEOMETRY.lane_spacing_m) + 1

    @property
    def exit(self):
        last = [text for _, text in self.commands if text.startswith("ADDWPT")][-1]
        return tuple(map(float, last.split(",")[:0:-1]))


@dataclass
class Outcome:
    flown: set = field(default_factory=set)
    seen: set = field(default_factory=set)  # by the monitor, in some lane
    losses: set = field(default_factory=set)
    alerts: dict = field(default_factory=dict)  # when each was first raised, by key
    withheld: int = 0


def read(path):
    setup, flights = [], {}
    for time, text in simstack.readscn(path):
        if " TL_" in text:
            name = text.split()[1].split(",")[0]
            flights.setdefault(name, Flight(name)).commands.append((time, text))
        elif text != "HOLD":
            setup.append(text)
    return setup, list(flights.values())


def tightest_reversal(flights):
    """Find the aircraft that is soonest followed, in its lane, by one that flies the other way."""
    in_turn = pairwise(sorted(flights, key=lambda each: (each.lane, each.enters)))
    pairs = [(one, other) for one, other in in_turn if one.lane == other.lane and one.exit != other.exit]
    return min(pairs, key=lambda pair: pair[1].enters - pair[0].enters)[0]


def fly(store, setup, flights, slow=None, heed=False):
    """Aircraft enter only a lane that the record shows open. To heed an alert is to place the hold that it offers."""
    simstack.forward = lambda: None  # PAN is for a window
    with contextlib.redirect_stdout(io.StringIO()):
        bs.sim.reset()
    bs.stack.stack(*setup, "DT 1", "OP")
    commands = [(time, text, each) for each in flights for time, text in each.commands]
    if slow:
        commands = [each for each in commands if each[1] != f"DEL {slow.name}"]
        commands.append((slow.enters + SLOWED_AFTER_SECONDS, f"SPD {slow.name},{SLOW_KNOTS}", slow))
    queue, outcome = deque(sorted(commands, key=lambda each: each[0])), Outcome()
    tracker, reports, second, record = LiveTracker(), [], int(queue[0][0]), store.records.read()
    while queue or bs.traf.ntraf:
        now = START + timedelta(seconds=second)
        while queue and queue[0][0] <= second:
            _, text, flight = queue.popleft()
            if text.startswith("CRE"):
                is_open = status_at(record, now)[0].lanes[flight.lane - 1].state in OCCUPIED
                outcome.flown |= {flight.name} if is_open else set()
                outcome.withheld += not is_open
            if flight.name in outcome.flown:
                bs.stack.stack(text)
        bs.sim.step()
        second += 1
        outcome.losses.update(map(frozenset, bs.traf.cd.lospairs))
        places = list(zip(bs.traf.id, bs.traf.lat, bs.traf.lon, bs.traf.alt, strict=True))
        reports += [
            PositionReport(now.timestamp(), "receiver"),
            *(PositionReport(now.timestamp(), *each) for each in places),
        ]
        for name, latitude, longitude, _ in places:
            if slow and name == slow.name and EARTH.inv(longitude, latitude, *slow.exit)[2] < NEAR_THE_EXIT_M:
                bs.stack.stack(f"DEL {name}")
        if second % LOOK_SECONDS == 0:
            sight, reports = tracker.update(stacks_in_force(record), [Reports.of(reports)], now), []
            outcome.seen.update(each.aircraft for each in sight.pictures[trials.CORRIDOR.id].aircraft)
            if respond(store, sight, outcome, heed):
                record = store.records.read()
    return outcome


def respond(store, sight, outcome, heed):
    """Note the new alerts. If heeding them, hold the lane, and release it when none is left."""
    new = [each for each in sight.alerts if each.key not in outcome.alerts]
    outcome.alerts |= {each.key: sight.at for each in new}
    holds = [response for each in new for response in each.responses if response.action == HOLD and heed]
    for response in holds:
        store.holds.add(trials.CORRIDOR.id, response.arguments, "Trial", "Not clear", sight.at)
    if heed and not sight.alerts and held_lanes(store.records.read()):
        return store.holds.release(trials.CORRIDOR.id, None, "Trial", sight.at).lifted
    return holds


def trial(name, folder):
    """Give the trial's row of the table, and whether it ended as it should."""
    with Workspace(folder / f"{name}.tidelane", create=True) as store:
        (path := folder / "trial.scn").write_text(trials.example_day(store)[0])
        (setup, flights), slow, warning = read(path), None, None
        if name != "ordinary":
            slow = tightest_reversal(flights)
            flights = [each for each in flights if -1200 <= each.enters - slow.enters <= 2700]
            openings = stacks_in_force(store.records.read())[0].openings[slow.lane - 1]
            starts = (each.start.timestamp() for each in openings)
            opens = next(start for start in starts if start > START.timestamp() + slow.enters)
        outcome = fly(store, setup, flights, slow, heed=name == "heeded")
    if slow and (raised := outcome.alerts.get(f"not_clear/{trials.CORRIDOR.id}/{slow.name}")):
        warning = (opens - raised.timestamp()) / 60
    kinds = ", ".join(key.split("/")[0].replace("_", " ") for key in outcome.alerts) or "none"
    ahead = f"{warning:.1f} min" if warning else "–"
    row = f"| {TITLES[name]} | {len(outcome.flown):,} | {outcome.withheld} | {kinds} | {ahead} | {len(outcome.losses)} |"
    is_warned_rightly = (warning or 0) >= 5 if slow else not outcome.alerts
    return row, is_warned_rightly and outcome.seen == outcome.flown and bool(outcome.losses) == (
        name == "unheeded"
    )


TITLES = {
    "ordinary": "The example's whole day",
    "unheeded": "One aircraft slowed before a reversal, the warning unheeded",
    "heeded": "The same, with the hold that the alert offers",
}


def main(names):
    if set(names) - TITLES.keys():
        return f"Choose trials from: {', '.join(TITLES)}"
    failed = []
    print("| Trial | Aircraft | Kept out | Alerts | Warning before the opening | Losses of separation |")
    print("|---|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        simulator.start(Path(folder))
        for name in names or TITLES:
            row, is_right = trial(name, Path(folder))
            print(row, flush=True)
            failed += [] if is_right else [f"{TITLES[name]}: it did not end as it should"]
    return "\n".join(failed) or 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
