"""A wall clock that tests can set, and a day to fly under it."""

from tests.support.files import series_csv, write_scenario
from tests.support.record import at


class WallClock:
    def __init__(self, moment):
        self.moment = at(moment) if isinstance(moment, str) else moment

    def __call__(self):
        return self.moment


def live_day(folder, more="", forward=(4,) * 12, reverse=(0,) * 12, **changes):
    """Two lanes from 08:00 to 10:00 UTC, both wanted forward throughout."""
    changes = {
        "timezone": '"UTC"',
        "start": "2031-06-10T08:00:00",
        "csv": series_csv(forward, reverse),
    } | changes
    return write_scenario(folder, more, **changes)


def move_clock(operator, moment):
    operator.app_state.now.moment = at(moment) if isinstance(moment, str) else moment
    operator.app_state.live.tick()
    operator.settle()
