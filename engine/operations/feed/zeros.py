"""Finds a feed's implausible runs of zeros, which count as no data until an operator confirms that they are real."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.problem import ObservedCounts
from engine.core.states import Direction
from engine.demand.silence import Counts, Silence, silences_against
from engine.demand.timetable import as_flown
from engine.operations.feed.counts import FeedCounts
from engine.operations.record.events import Event
from engine.scenario.forecast import forecast_of
from engine.scenario.model import CorridorSetup

REAL_ZEROS = "real_zeros"  # the kind of event that confirms a run of zeros


@dataclass(frozen=True)
class DoubtedZeros:
    """A run of zero counts in one direction that may come from a broken counter, and is treated as missing data."""

    corridor: Corridor
    horizon: Horizon
    silence: Silence
    is_over: bool  # the direction has counted flights again since

    @property
    def direction(self) -> Direction:
        return self.silence.direction

    @property
    def since(self) -> datetime:
        return self.horizon.local(self.silence.start)

    @property
    def period(self) -> tuple[int, int]:
        """The start and end of the run of zeros, in epoch seconds."""
        return int(self.since.timestamp()), int(self.horizon.utc(self.silence.end).timestamp())

    def __str__(self) -> str:
        return f"no flights {self._where}, against about {self.silence.expected:,.0f} forecast"

    def confirmation(self) -> dict[str, Any]:
        """Return the `Events.add` arguments that confirm this run of zeros as real, however long it lasts."""
        return {
            "kind": REAL_ZEROS,
            "what": f"Confirm that the feed's zeros are real: {self._where}",
            "corridor": self.corridor.id,
            "data": {"way": self.direction, "slot": self.horizon.utc(self.silence.end - 1).timestamp()},
        }

    def is_confirmed_by(self, event: Event) -> bool:
        first, last = self.period
        is_ours = event.corridor in self.corridor.all_ids and event.data.get("way") == self.direction
        return is_ours and first <= event.data.get("slot", 0) < last

    @property
    def _where(self) -> str:
        each = self.silence
        return f"{self.corridor.describe(self.direction.state)} in {self.horizon.span(each.start, each.end)}"


def expected_counts(setup: CorridorSetup, horizon: Horizon) -> Counts:
    """Return the counts by direction and slot that a corridor's forecast predicts, ignoring observed counts."""
    forecast = forecast_of(replace(setup, seen=None), horizon).demand.array
    return as_flown(forecast, horizon.slot_minutes, setup.uncertainty.delay_minutes)


def doubted_zeros(
    seen: ObservedCounts,
    expected: Counts,
    corridor: Corridor,
    horizon: Horizon,
    confirmations: Sequence[Event] = (),
) -> tuple[DoubtedZeros, ...]:
    """List the implausible runs of zeros in a feed's counts, except runs that an operator has confirmed as real."""
    doubts = (
        DoubtedZeros(
            corridor, horizon, each, is_over=bool((seen.array[each.direction, each.end :] > 0).any())
        )
        for each in silences_against(seen.array, expected)
    )
    return tuple(doubt for doubt in doubts if not any(map(doubt.is_confirmed_by, confirmations)))


def without(doubts: Sequence[DoubtedZeros], counts: FeedCounts) -> FeedCounts:
    """Return a feed's counts with the suspect runs of zeros in `doubts` treated as missing data."""
    doubted = tuple((each.direction, *each.period) for each in doubts)
    return replace(counts, doubted=doubted) if doubted else counts
