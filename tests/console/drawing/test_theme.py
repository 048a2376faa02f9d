import pytest
from PySide6.QtGui import QColor

from console.drawing.theme import DARK, LIGHT


def contrast(first, second):
    def luminance(name):
        channels = (
            c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in QColor(name).getRgbF()[:3]
        )
        return sum(weight * c for weight, c in zip((0.2126, 0.7152, 0.0722), channels, strict=True))

    darker, lighter = sorted(map(luminance, (first, second)))
    return (lighter + 0.05) / (darker + 0.05)


@pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])
def test_text_contrast_is_at_least_4_5(theme):
    inks = (theme.text, theme.muted, theme.accent, theme.danger, theme.good, *theme.directions)
    pairs = [
        *theme.blocks.values(),
        *((ink, ground) for ink in inks for ground in (theme.window, theme.panel, theme.field)),
    ]
    assert min(contrast(*pair) for pair in pairs) >= 4.5
