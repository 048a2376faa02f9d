"""Keeps a dead counter's zeros out of what the window plans on, and records that zeros are real."""

from contextlib import suppress

import numpy as np

from console.state.saver import WorkspaceSaver
from engine import TidelaneError
from engine.core.horizon import Horizon
from engine.core.problem import Seen
from engine.demand.silence import Counts
from engine.operations.events import Event
from engine.operations.feed.zeros import REAL_ZEROS, DoubtedZeros, doubted_zeros, expected_counts
from engine.scenario.model import CorridorSetup


class ZeroCheck:
    """Holds each corridor's counts against its forecast and against the confirmations in the workspace."""

    def __init__(self, saver: WorkspaceSaver) -> None:
        self._saver = saver
        self._forecasts: dict[str, tuple[CorridorSetup, Horizon, Counts]] = {}
        self._confirmations: list[Event] = []

    def doubts(
        self, seen: Seen, setup: CorridorSetup, horizon: Horizon, *, amid_edit: bool
    ) -> tuple[DoubtedZeros, ...]:
        """List the doubted zeros. `amid_edit`, the last forecast will do, so that the edit need not wait."""
        known = self._forecasts.get(setup.corridor.id)
        if known is None or known[1] != horizon or not (amid_edit or known[0] is setup):
            known = self._forecasts[setup.corridor.id] = (setup, horizon, _expected(setup, horizon))
        if doubts := doubted_zeros(seen, known[2], setup.corridor, horizon):
            with suppress(TidelaneError):  # a locked workspace is read again in a second
                self._confirmations = self._saver.require().events(REAL_ZEROS)
            doubts = tuple(each for each in doubts if not any(map(each.is_confirmed_by, self._confirmations)))
        return doubts

    def confirm(self, doubt: DoubtedZeros) -> None:
        """Record and log that the operator has found these zeros to be real."""
        now = self._saver.clock()
        self._saver.write(lambda workspace: workspace.add_event(**doubt.confirmation(), at=now))


def _expected(setup: CorridorSetup, horizon: Horizon) -> Counts:
    try:
        return expected_counts(setup, horizon)
    except TidelaneError:  # the draft says why it has no forecast, and so no plan
        return np.zeros((2, horizon.slots))
