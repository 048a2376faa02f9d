"""The table of policies, which the commands, their help, the menus and Compare all read."""

from enum import Enum, StrEnum, auto
from typing import Self

from engine.core.errors import InputError


class Method(Enum):
    """How a planning policy guides the planner: by a cost for each lane opened, or by target lane counts."""

    PRICES = auto()  # the price of each further lane, for the solver to minimise
    TARGETS = auto()  # lanes wanted each way, followed as far as flushes and overrides allow


class Policy(StrEnum):
    """A strategy for choosing which lanes to open, such as `robust` or `fixed-split`.

    `rule` names the function in `engine.planning.policies` that implements the strategy. The function is not imported
    here, so that listing the policies does not load the solver.
    """

    purpose: str
    method: Method
    rule: str

    DYNAMIC = (
        "dynamic",
        "The paper's exact plan: the best there is, if the day goes just as forecast.",
        Method.PRICES,
        "lane_prices",
    )
    FIXED_SPLIT = (
        "fixed-split",
        "Half the lanes each way, all day: nothing to change.",
        Method.TARGETS,
        "fixed_split",
    )
    FIXED_ASYMMETRIC = (
        "fixed-asymmetric",
        "A set timetable: most lanes one way in the morning, and the other way after noon.",
        Method.TARGETS,
        "fixed_asymmetric",
    )
    GREEDY = (
        "greedy",
        "Shares the lanes by each slot's demand, without looking ahead.",
        Method.TARGETS,
        "greedy",
    )
    ROBUST = (
        "robust",
        "For the real day: allows for demand that comes higher, lower, earlier or later than forecast.",
        Method.PRICES,
        "expected_lane_prices",
    )

    def __new__(cls, name: str, *details: object) -> Self:
        member = str.__new__(cls, name)
        member._value_ = name
        vars(member).update(zip(("purpose", "method", "rule"), details, strict=True))
        return member

    @classmethod
    def named(cls, name: str) -> Self:
        if name not in list(cls):
            raise InputError(f"there is no policy '{name}'. Choose from: {', '.join(cls)}")
        return cls(name)

    @property
    def label(self) -> str:
        return self.value.replace("-", " ").capitalize()

    @property
    def is_optimised(self) -> bool:
        return self.method is Method.PRICES

    @property
    def has_published_form(self) -> bool:
        """Whether the policy gives target lane counts, which can be scored with no flushes as in arXiv:2605.22726."""
        return self.method is Method.TARGETS
