"""The headline figures: the day's, with what the overrides cost; or in a replay, the totals so far."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from console.state.watched import Watched
from console.views.common.panel import Panel
from console.views.common.widgets import Line, column, row, set_role, tip
from engine.core.metrics import Metrics
from engine.operations.expectation import Expectation

_TILES = {
    "served": ("Flights served", "Flights of the forecast that find room in the corridor: Σ min(F, K·y)"),
    "shortfall": (
        "Flights rejected",
        "Flights of the forecast that find no room. The paper's shortfall, Σ s",
    ),
    "waste": ("Unused capacity", "Places that no flight takes. The paper's waste, Σ w"),
    "utilization": ("Utilization", "The mean share of capacity in use, over the slots with an open lane"),
    "deactivations": (
        "Lane changes",
        "The times that a lane stops entries and flushes. The paper's deactivations, Σ v",
    ),
}
_PRICED = ("shortfall", "waste", "deactivations")  # these have room for what the overrides cost
_WIDE, _NARROW = 10, 7
_EXPECTED = "Over the whole day, allowing for a forecast that is wrong. Eight days in ten fall in the range"


@dataclass(frozen=True)
class Figures:
    """What the tiles show."""

    metrics: Metrics | None = None
    without_overrides: Metrics | None = None
    expected: Expectation | None = None
    basis: str = ""  # of the flights rejected
    is_so_far: bool = False


def signed(value: float) -> str:
    return f"{value:+,.0f}".replace("-", "−") if round(value) else "±0"


class _Tile(QWidget):
    def __init__(self, name: str, hint: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._name, self._caption, self._figure, self._aside = (
            name,
            Line("muted"),
            Line("figure"),
            Line("muted"),
        )
        self.setLayout(column(self._caption, row(self._figure, (self._aside, 1), spacing=7), spacing=0))
        self.setContentsMargins(10, 5, 2, 4)
        self.setToolTip(tip(hint))
        for part in (self._caption, self._figure):
            part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._figure.setAccessibleName(name)

    def show_figure(self, text: str, aside: str, remark: str = "", *, alarming: bool = False) -> None:
        self._caption.show_text(self._name + remark)
        self._figure.show_text(text)
        set_role(self._figure, "alarming figure" if alarming else "figure")
        self._figure.fit_text()
        self._aside.show_text(aside)


class Headline(Panel):
    def __init__(self, figures: Watched[Figures]) -> None:
        super().__init__()
        self._expected = _Tile("Rejections to expect", _EXPECTED)
        self._tiles = {key: _Tile(*texts) for key, texts in _TILES.items()}
        self.setLayout(
            row(
                (self._expected, _WIDE),
                *((tile, _WIDE if key in _PRICED else _NARROW) for key, tile in self._tiles.items()),
                spacing=5,
            )
        )
        self.follow(self._show, figures)

    def _show(self, figures: Figures) -> None:
        expected = figures.expected
        self._expected.show_figure(
            f"{expected.rejected:,.0f}" if expected else "–",
            f"likely {expected.rejected_low:,.0f}–{expected.rejected_high:,.0f}" if expected else "",
        )
        for key, tile in self._tiles.items():
            value, unit = getattr(figures.metrics, key, None), "%" if key == "utilization" else ""
            if value is None:
                tile.show_figure("–", "")
                continue
            scale, against = 100 if unit else 1, figures.without_overrides
            price = (
                f"{signed(value - getattr(against, key))} by overrides" if against and key in _PRICED else ""
            )
            remark = {"shortfall": figures.basis, "waste": ", in flights"}.get(key, "")
            alarming = key == "shortfall" and bool(round(value))
            tile.show_figure(
                f"{value * scale:,.0f}{unit}",
                "so far" if figures.is_so_far else price,
                remark,
                alarming=alarming,
            )
