"""Fits users' long names into narrow places."""

import re

from engine.core.corridor import Corridor
from engine.core.states import DIRECTIONS, State

_LONG_WORD = re.compile(r"\S{20,}")


def breakable(text: str) -> str:
    """A wrapped label is as wide as its longest word, unless that may break anywhere."""
    return _LONG_WORD.sub(lambda word: re.sub(r"(?<=.)(?=\w)", "\N{ZERO WIDTH SPACE}", word[0]), text)


def shortened(name: str, length: int) -> str:
    """Both ends stay, since similar names differ at either."""
    if len(name) <= length:
        return name
    tail = (length - 1) // 3
    return f"{name[: length - 1 - tail].rstrip()}…{name[len(name) - tail :].lstrip()}"


def short_state(corridor: Corridor, state: State, end_length: int) -> str:
    """As `Corridor.describe`, but neither end is cut off. Ends that would look alike give way to the state's name."""
    first, second = (shortened(end, end_length) for end in corridor.ends)
    if state not in DIRECTIONS or first == second:
        return state.value
    return f"{first} → {second}" if state is State.FORWARD else f"{second} → {first}"
