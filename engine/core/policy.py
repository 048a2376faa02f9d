"""The ways in which a day can be planned."""

from enum import StrEnum
from typing import Self

from engine.core.errors import InputError


class Policy(StrEnum):
    DYNAMIC = "dynamic"
    FIXED_SPLIT = "fixed-split"
    FIXED_ASYMMETRIC = "fixed-asymmetric"
    GREEDY = "greedy"

    @classmethod
    def named(cls, name: str) -> Self:
        if name not in list(cls):
            raise InputError(f"there is no policy '{name}'. Choose from: {', '.join(cls)}")
        return cls(name)

    @property
    def label(self) -> str:
        return self.value.replace("-", " ").capitalize()
