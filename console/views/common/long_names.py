"""Fits users' long names into narrow places."""

import re

from engine.core.corridor import Corridor
from engine.core.states import DIRECTIONS, State

_LONG_WORD = re.compile(r"\S{20,}")


def breakable(text: str) -> str:
    """Let long words break anywhere, since a wrapped label is otherwise as wide as its longest word."""
    return _LONG_WORD.sub(lambda word: re.sub(r"(?<=.)(?=\w)", "\N{ZERO WIDTH SPACE}", word[0]), text)


def shortened(name: str, length: int) -> str:
    """Shorten a name in its middle, since similar names differ at either end."""
    if len(name) <= length:
        return name
    tail = (length - 1) // 3
    return f"{name[: length - 1 - tail].rstrip()}…{name[len(name) - tail :].lstrip()}"


def short_state(corridor: Corridor, state: State, end_length: int) -> str:
    """Describe a state with both ends shortened, or by its own name if the ends would then look alike."""
    first, second = (shortened(end, end_length) for end in corridor.ends)
    if state not in DIRECTIONS or first == second:
        return state.value
    return f"{first} → {second}" if state is State.FORWARD else f"{second} → {first}"
