"""Fits users' long names into narrow places."""

import re

from engine.core.corridor import Corridor
from engine.core.states import DIRECTIONS, State

_LONG_WORD = re.compile(r"\S{20,}")


def breakable(text: str) -> str:
    """Return the text with invisible break points inside very long words, so that a label can wrap them."""
    return _LONG_WORD.sub(lambda word: re.sub(r"(?<=.)(?=\w)", "\N{ZERO WIDTH SPACE}", word[0]), text)


def shortened(name: str, length: int) -> str:
    """Return a name cut to `length` characters, with "…" in the middle because similar names differ at their ends."""
    if len(name) <= length:
        return name
    tail = (length - 1) // 3
    return f"{name[: length - 1 - tail].rstrip()}…{name[len(name) - tail :].lstrip()}"


def short_state(corridor: Corridor, state: State, end_length: int) -> str:
    """Return a short label for a lane state, such as "CC → SV". Each end's name is cut to `end_length` characters.

    Return the plain state name, such as "forward", if the state has no direction or the two cut names are equal.
    """
    first, second = (shortened(end, end_length) for end in corridor.ends)
    if state not in DIRECTIONS or first == second:
        return state.value
    return f"{first} → {second}" if state is State.FORWARD else f"{second} → {first}"
