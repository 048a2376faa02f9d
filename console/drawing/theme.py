"""The colours of each theme. Red is kept for broken rules and rejected flights, and green for what is approved."""

from dataclasses import dataclass

from PySide6.QtGui import QColor

from engine.core.states import State


@dataclass(frozen=True, eq=False)
class Theme:
    """The colours of one theme (dark, light or print), named by their use."""

    window: str
    panel: str
    field: str
    line: str
    text: str
    muted: str
    accent: str  # also the ground for `panel`-coloured text
    danger: str
    good: str
    highlight: str  # what has changed, or is not approved
    directions: tuple[str, str]  # lines and text on the panel, by direction
    blocks: dict[State, tuple[str, str]]  # fill, and text on it
    series: tuple[str, ...]


DARK = Theme(
    window="#12161d",
    panel="#1a202a",
    field="#252d3a",
    line="#354052",
    text="#e6eaf0",
    muted="#a0abbb",
    accent="#6cb0ff",
    danger="#ff7b7b",
    good="#63d1a0",
    highlight="#ee9cff",
    directions=("#6cb0ff", "#f0b84f"),
    blocks={
        State.FORWARD: ("#2d6bbf", "#ffffff"),
        State.REVERSE: ("#dda236", "#1a1400"),
        State.RESERVED: ("#7a52c4", "#ffffff"),
        State.CLOSED: ("#4a5361", "#ffffff"),
    },
    series=("#6cb0ff", "#f0b84f", "#63d1a0", "#c49bff", "#e6eaf0", "#5fd0e6", "#c9d96a", "#f2a2d0"),
)
LIGHT = Theme(
    window="#eef1f5",
    panel="#ffffff",
    field="#f6f8fb",
    line="#cfd6e0",
    text="#1a2230",
    muted="#556072",
    accent="#1c5fb8",
    danger="#c0222b",
    good="#14714a",
    highlight="#9c1fb0",
    directions=("#1c5fb8", "#8f5b00"),
    blocks={
        State.FORWARD: ("#1f66c1", "#ffffff"),
        State.REVERSE: ("#f2b748", "#1a1400"),
        State.RESERVED: ("#7447b8", "#ffffff"),
        State.CLOSED: ("#59626f", "#ffffff"),
    },
    series=("#1c5fb8", "#b87400", "#14714a", "#7447b8", "#1a2230", "#0b8299", "#6f7d00", "#b0468a"),
)
PRINT = Theme(
    window="#ffffff",
    panel="#ffffff",
    field="#ffffff",
    line="#cccccc",
    text="#000000",
    muted="#444444",
    accent="#000000",
    danger="#000000",
    good="#000000",
    highlight="#000000",
    directions=("#000000", "#000000"),
    blocks={
        State.FORWARD: ("#333333", "#ffffff"),
        State.REVERSE: ("#cfcfcf", "#000000"),
        State.RESERVED: ("#ffffff", "#000000"),
        State.CLOSED: ("#757575", "#ffffff"),
    },
    series=("#000000",),
)


_current = LIGHT


def current_theme() -> Theme:
    """Return the theme in which the window is drawn."""
    return _current


def set_current_theme(theme: Theme) -> None:
    global _current
    _current = theme


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result
