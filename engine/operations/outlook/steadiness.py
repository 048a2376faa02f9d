"""How readily a re-plan leaves the approved plan: the operator's names for the departure cost."""

from dataclasses import dataclass

from engine.scenario.model import DEPARTURE_COST


@dataclass(frozen=True)
class Steadiness:
    """A named departure cost: the penalty for each lane more or fewer than approved, per slot and direction."""

    label: str
    cost: float
    hint: str


STEADINESS = (
    Steadiness(
        "Follow demand",
        DEPARTURE_COST,
        "Changes lanes for any likely gain, and closes those that a quiet day does not need.",
    ),
    Steadiness(
        "Change for a clear gain",
        0.2,
        "Changes lanes only to save flights. An ordinary day is left almost as approved.",
    ),
    Steadiness(
        "Hold the approved plan",
        1.0,
        "Changes a lane only where that saves more than a flight in every slot.",
    ),
)
