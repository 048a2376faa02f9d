"""A label of one line stays on one line, however nearly its text fits."""

import pytest

from console.views.common.widgets import Line


def inked_rows(line, width):
    line.resize(width, 4 * line.fontMetrics().lineSpacing())
    image = line.grab().toImage()
    paper = image.pixel(0, 0)
    return [y for y in range(image.height()) if any(image.pixel(x, y) != paper for x in range(image.width()))]


@pytest.mark.parametrize("text", ["13:50 OAK–SF L2 open SF → OAK", "14:40 SFO–PAO L2 stop entries"])
def test_text_that_barely_fits_is_not_wrapped(qtbot, text):
    line = Line()
    qtbot.addWidget(line)
    line.show_text(text)
    metrics = line.fontMetrics()
    for spare in range(-4, 5):
        rows = inked_rows(line, metrics.horizontalAdvance(text) + spare)
        assert rows[-1] - rows[0] < metrics.height(), spare
