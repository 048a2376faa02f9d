"""Reads short lists of numbers as people type them."""

import re
from collections.abc import Callable
from typing import TypeVar

from engine.core.errors import InputError

Number = TypeVar("Number", int, float)


def read_list(text: str, kind: Callable[[str], Number]) -> tuple[Number, ...]:
    """Read text such as "2, 4, 6" as a tuple of numbers, dropping repeats."""
    values = []
    for word in re.split(r"[,;\s]+", text.strip(",; ")):
        try:
            values.append(kind(word))
        except ValueError:
            wanted = (
                "a whole number; write a list such as 2,4,6"
                if kind is int
                else "a number; write a list such as 0.1,0.2"
            )
            raise InputError(f"'{word}' is not {wanted}") from None
    return tuple(dict.fromkeys(values))
