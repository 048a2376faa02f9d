"""Playback in the window."""

from console.state.replay.clock import SPEEDS
from console.state.snapshot import Actual
from engine.importing.actuals import read_actual
from resources import example_actual
from tests.benchmarks.common import megabytes, spread, timed
from tests.benchmarks.window import console, paint, until_painted


def measure():
    with console() as window:
        app_state, playback, horizon = (
            window.app_state,
            window.app_state.playback,
            window.app_state.document.snapshot.horizon,
        )
        actual = Actual(
            "actual", horizon, read_actual(example_actual(), app_state.document.snapshot.setup, horizon)[0]
        )

        def replay(step):
            playback.set_rolling(True)
            playback.choose_actual(actual)
            until_painted(app_state)
            frames = [
                timed(lambda n=n: (playback.seek(n * step), paint()))
                for n in range(int(horizon.slots / step))
            ]
            playback.stop()
            return frames

        frames = replay(SPEEDS[-1] / 30 / horizon.slot_seconds)
        yield (
            "Playback frames at top speed, rolling",
            f"{spread(frames)}, longest {max(frames) * 1000:.0f} ms",
            "33 ms a frame",
        )
        before = megabytes()
        for _ in range(50):
            replay(4)
        yield "Growth over 50 rolling replays", f"{megabytes() / before - 1:.1%}", "flat"
