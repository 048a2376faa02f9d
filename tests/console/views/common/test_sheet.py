import pytest

from console.views.common.sheet import SheetView, fitted_widths
from engine.core.sheet import Column, Sheet

TEXT, FIGURE = True, False


@pytest.mark.parametrize(
    ("wanted", "kinds", "widths"),
    [
        ([100, 100], [FIGURE, TEXT], [100, 400]),
        ([100, 200], [TEXT, FIGURE], [200, 300]),
        ([60, 900, 300], [TEXT, TEXT, TEXT], [60, 220, 220]),
        ([300, 200, 200], [TEXT, FIGURE, FIGURE], [100, 200, 200]),
        ([300, 400, 300], [TEXT, FIGURE, TEXT], [150, 400, 50]),
        ([], [], []),
    ],
)
def test_texts_give_way_before_figures_do(wanted, kinds, widths):
    assert fitted_widths(wanted, kinds, room=500, narrowest=150) == widths


@pytest.mark.parametrize("long", ["L1 open Harbour Terminal → International Airport", "Harbour" * 6])
def test_only_a_row_that_needs_it_grows(qtbot, long):
    qtbot.addWidget(view := SheetView("Changes", wraps=True))
    view.resize(260, 200)
    view.show()
    rows = [("08:00", "L1 stop entries"), ("08:20", long)]
    view.show_sheet(Sheet((Column("At"), Column("Change")), rows))
    assert view.rowHeight(0) < 2 * view.fontMetrics().height() < view.rowHeight(1)
    assert view.horizontalScrollBar().maximum() == 0
