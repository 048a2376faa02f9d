from itertools import combinations
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QHeaderView, QLabel, QScrollBar, QTabBar, QWidget

from console.drawing.scale import TimeScale, ticks
from console.drawing.theme import DARK, LIGHT, current_theme
from console.views.common.card import SaveButton
from console.views.common.chart import LineChart, Trace
from engine.core.policy import Policy
from engine.core.states import Direction
from resources import example_scenario
from tests.support.builders import horizon
from tests.support.files import override_toml, write_scenario
from tests.support.operator import LEFT, NO_KEYS, wait_until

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


def test_the_timeline_and_plots_stay_aligned_through_zoom_and_pan(op):
    at = QPointF(op.point(1, 30))
    QApplication.sendEvent(
        op.timeline,
        QWheelEvent(
            at,
            at,
            QPoint(),
            QPoint(0, 600),
            Qt.MouseButton.NoButton,
            NO_KEYS,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        ),
    )
    assert op.board.axis.end - op.board.axis.start == pytest.approx(120 / 1.25**5)
    start, plot = op.board.axis.start, op.board.plots[0]
    QTest.mousePress(plot, LEFT, NO_KEYS, QPoint(400, 50))
    QTest.mouseMove(plot, QPoint(300, 50))
    QTest.mouseRelease(plot, LEFT, NO_KEYS, QPoint(300, 50))
    op.settle()
    assert op.board.axis.start > start
    for plot, direction in zip(op.board.plots, Direction, strict=True):
        for slot in (25, 50):
            on_plot = plot.mapTo(op.window, plot.to_pixels(direction).map(QPointF(slot, 0)))
            assert on_plot.x() == pytest.approx(
                op.timeline.mapTo(op.window, QPointF(op.timeline.grid.scale.x(slot), 0)).x(), abs=1
            )
    op.click("Fit")
    assert (op.board.axis.start, op.board.axis.end) == (0, 120)


def test_an_axis_shows_true_values_after_small_ones(qtbot):
    chart = LineChart("Hours")
    qtbot.addWidget(chart)
    chart.show()
    for top in (0.01, 0.01, 4000):
        chart.show_traces([Trace("#000000", [1, 2], [0, top])], "lanes", "hours")
        chart.grab()
    axis = chart.getAxis("left")
    assert axis.tickStrings([4000], axis.autoSIPrefixScale * axis.scale, 1000) == ["4000"]


def test_ticks_follow_the_corridors_clock_through_a_change():
    scale = TimeScale(horizon(4, 60, "2025-11-02T00:00"), 0, 4, 400)
    assert ticks(scale) == [(0, "Sun 2"), (1, "01:00 PDT"), (2, "01:00 PST"), (3, "02:00"), (4, "03:00")]


def test_each_setting_replans_and_is_one_undo_step(small):
    first = small.document.snapshot.plan
    small.page("Settings")
    for name, value in (
        ("Lanes", 3),
        ("Throughput", 1.5),
        ("Flush", 25),
        ("Lane change", 2),
        ("First end", "Home"),
    ):
        small.fill(name, value)
    small.choose("Policy", "Greedy")
    small.choose("Time zone", "Europe/Berlin")
    small.click("Apply horizon")
    problem = small.document.snapshot.shown.problem
    assert (
        problem.corridor.lanes,
        problem.corridor.throughput,
        problem.flush_minutes,
        problem.weights.switch,
    ) == (3, 1.5, 30, 2)
    assert (problem.corridor.ends[0], problem.policy, problem.horizon.title()) == (
        "Home",
        Policy.GREEDY,
        "Thu 17 Apr 2025 CEST",
    )
    assert problem.demand == first.corridors[0].problem.demand
    small.press(*["Ctrl+Z"] * 7)
    assert (small.document.snapshot.plan, small.find("Lanes").value()) == (first, 2)


def test_dispatch_rules_and_adjustments_replan_and_keep_the_overrides(op):
    op.drag((1, 20), (1, 24))
    usual = op.document.snapshot.shown.problem.demand
    op.page("Demand")
    op.fill("Minimum load", 9)
    assert ("cannot be more than seats" in op.notice, op.find("Minimum load").value()) == (True, 3)
    op.fill("Capture rate", 0.2)
    assert op.document.snapshot.outcome.forecast.dispatch.passengers["captured"] == 9_494
    op.press("Ctrl+Z")
    op.choose("Direction", "CC → SV")
    op.fill("Adjust from", "17:00")
    op.fill("Adjust to", "19:00")
    op.click("Adjust demand")
    adjusted = op.document.snapshot.shown.problem.demand
    assert adjusted.forward[77:91] == pytest.approx(
        [usual.forward[77], *(1.3 * n for n in usual.forward[78:90]), usual.forward[90]]
    )
    op.click("Remove")
    assert (op.document.snapshot.shown.problem.demand, len(op.overrides)) == (usual, 1)


def test_compare_marks_unflyable_slots_edits_blocks_and_takes_a_policy(op):
    op.page("Compare")
    assert [row[0] for row in op.find("Policies").sheet.rows] == [
        *(policy.label for policy in Policy),
        "Your plan",
    ]
    op.choose("Baselines", "as published")
    assert op.find("Lanes, fixed-asymmetric").scene.illegal_slots == (48, 49, 90, 91)
    op.click("Edit blocks…")
    op.fill("Block 1 until", "11:00")
    op.click("Apply")
    assert op.find("Lanes, fixed-asymmetric").scene.illegal_slots[:2] == (42, 43)
    op.choose("Policy to take", "Fixed asymmetric")
    op.click("Use as the draft")
    assert op.document.snapshot.shown.schedule.open_lanes()[:, 41:45].tolist() == [[5, 1, 1, 1], [1, 1, 1, 5]]


def test_clicking_a_sizing_point_opens_its_plan(small):
    small.page("Sizing")
    small.fill("Lanes", "1,2,3")
    small.fill("Levels of demand", "1 2")
    small.click("Sweep")
    wait_until(lambda: small.find("Fewest lanes").sheet.rows == [(1, "2"), (2, "more than 3")])
    small.settle()
    chart = small.find("Served")
    chart.grab()
    QTest.mouseClick(chart.viewport(), LEFT, pos=chart.plotItem.vb.mapViewToScene(QPointF(3, 56)).toPoint())
    wait_until(lambda: small.find("The chosen point's plan").scene)
    small.click("Use as the draft")
    assert (small.document.snapshot.shown.corridor.lanes, small.document.snapshot.shown.metrics.served) == (
        3,
        56,
    )


def test_a_corridor_is_planned_on_past_days(launch):
    operator = launch(example_scenario("three-corridors"))
    operator.page("Demand", "Past days")
    operator.click("Plan on past days")
    assert len(operator.document.snapshot.shown.problem.past_days) == 20
    operator.choose("Test from", "2025-05-12")
    operator.click("Run the backtest")
    wait_until(lambda: len(operator.find("Backtest").sheet.rows) == 6)


def test_every_page_fits_a_small_screen_names_its_controls_and_saves_its_figures(op, tmp_path):
    for titles in PAGES:
        op.page(*titles)
        assert op.window.minimumSizeHint().boundedTo(op.window.size()) == op.window.minimumSizeHint()
        assert (op.window.width(), op.window.height()) == (1366, 738), titles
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


def test_a_first_launch_hints_help_lists_the_keys_and_the_theme_is_remembered(launch, op):
    assert "drag along a lane" in op.notice
    op.press("F1")
    assert ("Ctrl+R", "Reserve a lane…") in op.find("Shortcuts").sheet.rows
    op.press("Esc")
    op.menu("Light")
    op.quit()
    assert (launch().app_state.notices.latest.value, current_theme()) == (None, LIGHT)
