"""Follows a day's drifts from its counts, with a Kalman filter for each kind of day: ordinary and unusual."""

from dataclasses import dataclass

import numpy as np

from engine.demand.spread.prior import Prior
from engine.demand.spread.scale import NO_FLIGHTS, Values, liveliness, to_z

_CHANCES = np.array([0.9, 0.1])  # of each kind of day
_KIND_MEMORY_MINUTES = 600


@dataclass(frozen=True)
class Belief:
    """What is known of the drifts at the start of a slot. Each array is indexed first by kind of day."""

    chances: Values
    means: Values
    covariances: Values

    def merged(self) -> tuple[Values, Values]:
        """Return the drifts' mean and covariance over both kinds of day."""
        mean = self.chances @ self.means
        apart = self.means - mean
        within = np.einsum("k,kij->ij", self.chances, self.covariances)
        return mean, within + (apart.T * self.chances) @ apart


class Tracker:
    """The Kalman filters of one prior. It keeps its beliefs through the last day shown, so a new slot is one step.

    Any thread may use it: that path is replaced whole, and an answer never depends on it.
    """

    def __init__(self, prior: Prior) -> None:
        self.prior = prior
        self._unseen = prior.variances[:, :, None] * np.eye(len(prior.fading))
        # The z that a count is due to have. Noise lowers the mean of a square root.
        due = prior.centre**2 - prior.noise * liveliness(prior.centre)
        self.due = np.sqrt(np.maximum(due, NO_FLIGHTS**2))
        self._path = (np.zeros((2, 0)), [Belief(_CHANCES, np.zeros(prior.variances.shape), self._unseen)])

    def after(self, counts: Values) -> Belief:
        """Return the belief after these counts, which are by direction and slot, with NaN for no data."""
        followed, beliefs = self._path
        shared = min(counts.shape[1], followed.shape[1])
        new, old = counts[:, :shared], followed[:, :shared]
        same = ((new == old) | (np.isnan(new) & np.isnan(old))).all(axis=0)
        shared = shared if same.all() else int(same.argmin())
        if shared < counts.shape[1]:
            beliefs = beliefs[: shared + 1]
            for slot in range(shared, counts.shape[1]):
                beliefs.append(self._a_slot_later(self._shown(beliefs[-1], slot, counts[:, slot])))
            self._path = (counts, beliefs)
        return beliefs[counts.shape[1]]

    def _shown(self, belief: Belief, slot: int, counts: Values) -> Belief:
        chances, means, covariances = belief.chances, belief.means, belief.covariances
        for way in np.flatnonzero(~np.isnan(counts)):
            shape = self.prior.shapes[:, way, slot]
            pull = covariances @ shape
            variance = pull @ shape + self.prior.noise[way, slot]
            surprise = to_z(counts[way]) - self.due[way, slot] - means @ shape
            gain = pull / variance[:, None]
            means = means + gain * surprise[:, None]
            covariances = covariances - gain[:, :, None] * pull[:, None, :]
            evidence = -(surprise**2 / variance + np.log(variance)) / 2
            chances = chances * np.exp(evidence - evidence.max()) + 1e-12
            chances = chances / chances.sum()
        return Belief(chances, means, covariances)

    def _a_slot_later(self, belief: Belief) -> Belief:
        kept = np.exp(-self.prior.fading)
        kind_kept = np.exp(-self.prior.slot_minutes / _KIND_MEMORY_MINUTES)
        return Belief(
            _CHANCES + (belief.chances - _CHANCES) * kind_kept,
            belief.means * kept,
            self._unseen + (belief.covariances - self._unseen) * kept * kept[:, None],
        )
