from itertools import combinations
from xml.etree import ElementTree

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QAbstractButton, QHeaderView, QLabel, QScrollBar, QTabBar, QWidget

from console.views.common.card import SaveButton
from tests.support.files import override_toml, write_scenario

PAGES = [
    ("Operate", "Overrides"),
    ("Operate", "Rules"),
    ("Operate", "Replay"),
    ("Operate", "Settings"),
    ("Flights",),
    ("Demand", "This day"),
    ("Demand", "Past days"),
    ("Compare", "Policies"),
    ("Compare", "Door to door"),
    ("Sizing", "Charts"),
    ("Sizing", "All points"),
    ("Watch",),
    ("History", "Revisions"),
]


def test_every_page_fits_a_small_screen_names_its_controls_and_saves_its_figures(op, tmp_path):
    for titles in PAGES:
        op.page(*titles)
        assert op.window.minimumSizeHint().boundedTo(op.window.size()) == op.window.minimumSizeHint()
        assert op.window.width() == 1366, titles
        assert op.window.height() == 738, titles
        for widget in filter(QWidget.isVisible, op.window.findChildren(QWidget)):
            parts = [
                each
                for each in widget.children()
                if isinstance(each, QLabel | QAbstractButton) and each.isVisible()
            ]
            assert not any(a.geometry().intersects(b.geometry()) for a, b in combinations(parts, 2)), (
                titles,
                widget,
            )
            inner = isinstance(widget, QTabBar | QScrollBar | QHeaderView) or widget.objectName().startswith(
                "qt_"
            )
            if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not inner and not widget.focusProxy():
                assert widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text()), (
                    titles,
                    widget,
                )
        for save in filter(QWidget.isVisible, op.window.findChildren(SaveButton)):
            for action in save.menu().actions():
                path = tmp_path / f"saved.{action.data()}"
                path.unlink(missing_ok=True)
                with op.picking(path):
                    action.trigger()
                if action.data() == "svg":
                    assert len(list(ElementTree.parse(path).iter())) > 10
                elif action.data() == "png":
                    assert QImage(str(path)).width() > 100
                else:
                    assert "," in path.read_text(encoding="utf-8-sig")


def test_users_text_is_never_markup(launch, tmp_path):
    reason = override_toml(1, "closed", "08:00", "08:30", "<i>x</i>")
    operator = launch(write_scenario(tmp_path, reason, name='"<i>x</i>"', ends='["<i>x</i>", "A&B"]'))
    for titles in PAGES:
        operator.page(*titles)
    for widget in operator.window.findChildren(QWidget):
        assert "<i>" not in widget.toolTip()
        if isinstance(widget, QLabel) and "<i>" in widget.text():
            assert widget.textFormat() == Qt.TextFormat.PlainText
