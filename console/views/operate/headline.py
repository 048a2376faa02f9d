"""The row of headline figures above the timeline."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable
from console.views.common.panel import Panel
from console.views.common.widgets import Line, column, row, set_role, tip

MOST_FIGURES = 6


@dataclass(frozen=True)
class Figure:
    """The texts of one tile in the row of headline figures. `text` is the number, and `hint` the tooltip."""

    name: str
    text: str
    hint: str
    aside: str = ""  # beside the number
    remark: str = ""  # after the name
    alarming: bool = False
    width: int = 10  # its share of the row


class _Tile(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._caption, self._number, self._aside = (
            Line(role, ground="panel") for role in ("muted", "figure", "muted")
        )
        self._figure: Figure | None = None
        self.setLayout(column(self._caption, row(self._number, (self._aside, 1), spacing=7), spacing=0))
        self.setContentsMargins(10, 5, 2, 4)
        for part in (self._caption, self._number):
            part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def show_figure(self, figure: Figure) -> None:
        old, self._figure = self._figure, figure
        if figure == old:
            return
        if old is None or (figure.name, figure.hint) != (old.name, old.hint):
            self.setToolTip(tip(figure.hint))
            self._number.setAccessibleName(figure.name)
            self._aside.setAccessibleName(f"Beside {figure.name}")
        self._caption.show_text(figure.name + figure.remark)
        self._number.show_text(figure.text)
        set_role(self._number, "alarming figure" if figure.alarming else "figure")
        self._number.fit_text()
        self._aside.show_text(figure.aside)


class Headline(Panel):
    """The row of tiles above the timeline, with one headline figure on each."""

    def __init__(self, figures: Observable[tuple[Figure, ...]]) -> None:
        super().__init__()
        self._tiles = [_Tile() for _ in range(MOST_FIGURES)]
        self._row, self._widths = row(*self._tiles, spacing=5), list[int]()
        self.setLayout(self._row)
        self.follow(self._show, figures)

    def _show(self, figures: tuple[Figure, ...]) -> None:
        if (widths := [figure.width for figure in figures]) != self._widths:
            self._widths = widths
            for place, tile in enumerate(self._tiles):
                tile.setVisible(place < len(widths))
            for place, width in enumerate(widths):
                self._row.setStretch(place, width)
        for tile, figure in zip(self._tiles, figures, strict=False):
            tile.show_figure(figure)
