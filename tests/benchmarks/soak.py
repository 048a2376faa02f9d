"""A whole ordinary day of a live shift on six corridors, with feeds and tracks, in the real console."""

import gc
import tempfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

from PySide6.QtWidgets import QApplication

from console.demo import put_in_force
from engine.core.horizon import Horizon
from engine.operations.shift.log import Kind
from resources.synthetic_shift import SyntheticCorridor
from tests.benchmarks.common import megabytes
from tests.support.live import WallClock
from tests.support.operator import Operator, wait_until

HOURS, STEP, WARM_UP_HOURS = 24, timedelta(minutes=5), 6
DAY = Horizon(datetime(2031, 6, 10, 2, tzinfo=UTC), "Europe/Berlin", 10, 6 * HOURS)  # from 04:00
# Hours from the start, and flights a slot each way: a morning rush one way, and an evening rush back.
RUSHES = (
    (0, 1, 1),
    (2, 4, 2),
    (4, 14, 3),
    (7, 5, 4),
    (10, 4, 5),
    (13, 3, 13),
    (16, 2, 4),
    (19, 1, 1),
    (24, 1, 1),
)


def corridor(number):
    """Four lanes, 15 km long. Each corridor lies north of the last, and has its rushes ten minutes later."""
    latitude, forecast = 52 + number / 10, [(60 * hour + 10 * number, *flights) for hour, *flights in RUSHES]
    ends = (f"W{number + 1}", f"E{number + 1}")
    return SyntheticCorridor(ends, ((13.2, latitude), (13.42, latitude)), 450, 4, forecast)


def live_one_step(operator, demonstration):
    """Do what the console's timers would in a step of the clock, and acknowledge everything as an operator would."""
    state, watcher = operator.app_state, operator.app_state.watching.watcher
    state.now.moment += STEP
    demonstration.write_feeds(state.now())
    state.watching.refresh_feeds()
    state.live.tick()
    wait_until(lambda: not (watcher.tracks.is_busy or watcher.feeds.is_busy))
    operator.settle()
    if due := state.checklist.value.due:
        state.live.acknowledge(due)
    if keys := [each.alert.key for each in operator.alerts if not each.is_acknowledged]:
        state.alerts.acknowledge(keys)


def measure():
    application, clock, memory = QApplication.instance() or QApplication([]), WallClock(DAY.start), []
    with (
        tempfile.TemporaryDirectory() as folder,
        # The clock jumps. That is no silence of the tracks, and every second's reports must still be made.
        patch("engine.watcher.tracks._PATIENCE", 2 * STEP),
        patch("engine.tracks.synthetic._BACKLOG_SECONDS", STEP.seconds),
    ):
        demonstration = put_in_force(Path(folder), [corridor(n) for n in range(6)], DAY, DAY.start)
        operator = Operator(demonstration.workspace, now=clock)
        demonstration.begin(operator.app_state, slow_aircraft=False)
        gc.freeze()  # as the command does
        for hour in range(HOURS):
            for _ in range(timedelta(hours=1) // STEP - (hour == HOURS - 1)):
                live_one_step(operator, demonstration)
            memory.append((megabytes(), len(application.allWidgets())))
        raised = operator.app_state.workspace.require().events.read(Kind.RAISE_ALERT)
        operator.quit()
    (early, early_widgets), (late, late_widgets) = memory[WARM_UP_HOURS - 1], memory[-1]
    yield (
        f"A live day on six corridors: memory from hour {WARM_UP_HOURS} to hour {HOURS}",
        f"{late / early - 1:+.1%}; every third hour {', '.join(f'{size:.0f}' for size, _ in memory[2::3])} MB; "
        f"{late_widgets - early_widgets:+} widgets",
    )
    kinds = Counter(each.data["key"].split("/")[0].replace("_", " ") for each in raised)
    busiest = max(Counter(int(DAY.position(each.at)) for each in raised).values(), default=0)
    yield (
        "The same: alerts in ten minutes",
        f"mean {len(raised) / DAY.slots:.2f}, most {busiest}; "
        + (", ".join(f"{count} {kind}" for kind, count in kinds.most_common()) or "none at all"),
    )
