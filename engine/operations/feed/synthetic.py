"""A made-up feed for demonstrations, which writes a day's demand to a file minute by minute."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from engine.core.horizon import Horizon
from engine.core.problem import Demand

_MINUTE = timedelta(minutes=1)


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
