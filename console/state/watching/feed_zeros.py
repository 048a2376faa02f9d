"""Keeps a dead counter's zeros out of what the window plans on, and records that zeros are real."""

import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from console.state.storage.workspace import OpenWorkspace
from engine import TidelaneError
from engine.core.horizon import Horizon
from engine.core.problem import ObservedCounts
from engine.demand.silence import Counts
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.zeros import REAL_ZEROS, DoubtedZeros, doubted_zeros, expected_counts, without
from engine.operations.record.events import Event
from engine.scenario.model import CorridorSetup


@dataclass(frozen=True)
class Vetted:
    """A feed's counts less its doubted zeros, and those counts by slot."""

    counts: FeedCounts
    seen: ObservedCounts
    doubts: tuple[DoubtedZeros, ...]


class ZeroCheck:
    """Holds each corridor's counts against its forecast and against the confirmations in the workspace."""

    def __init__(self, saver: OpenWorkspace) -> None:
        self._saver = saver
        self._forecasts: dict[str, tuple[CorridorSetup, Horizon, Counts]] = {}
        self._latest: dict[str, tuple[object, Vetted]] = {}  # each with all that it rests on
        self._confirmations: list[Event] = []

    def vetted(
        self, counts: FeedCounts, setup: CorridorSetup, horizon: Horizon, now: datetime, *, amid_edit: bool
    ) -> Vetted:
        """Set aside the doubted zeros. `amid_edit`, the last forecast will do, so that the edit need not wait."""
        key = setup.corridor.id
        known = self._forecasts.get(key)
        if known is None or known[1] != horizon or not (amid_edit or known[0] is setup):
            known = self._forecasts[key] = (setup, horizon, _expected(setup, horizon))
        if key not in self._latest or self._latest[key][1].doubts:
            self._read_confirmations()
        moment = (math.floor(horizon.position(now)), counts.seen_until(now))
        basis = (counts, known[:2], moment, tuple(self._confirmations))
        if key not in self._latest or self._latest[key][0] != basis:
            seen = counts.seen(horizon, now)
            doubts = doubted_zeros(seen, known[2], setup.corridor, horizon, self._confirmations)
            trusted = without(doubts, counts)
            self._latest[key] = (
                basis,
                Vetted(trusted, trusted.seen(horizon, now) if doubts else seen, doubts),
            )
        return self._latest[key][1]

    def confirm(self, doubt: DoubtedZeros) -> None:
        """Record and log that the operator has found these zeros to be real."""
        now = self._saver.clock()
        self._saver.write(lambda workspace: workspace.events.add(**doubt.confirmation(), at=now))

    def _read_confirmations(self) -> None:
        with suppress(TidelaneError):  # a locked workspace is read again in a second
            self._confirmations = self._saver.require().events.read(REAL_ZEROS)


def _expected(setup: CorridorSetup, horizon: Horizon) -> Counts:
    try:
        return expected_counts(setup, horizon)
    except TidelaneError:  # the draft says why it has no forecast, and so no plan
        return np.zeros((2, horizon.slots))
