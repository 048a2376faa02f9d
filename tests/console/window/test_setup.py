"""From an empty window to a corridor of one's own."""

import json
from datetime import UTC, datetime
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QScrollArea, QWidget

from console.state.notices import Notices
from console.state.observable import Variable
from console.views.demand.trip_map import spread_apart
from console.views.settings.panel import SettingsPanel
from console.views.start import StartPage
from engine import read_plan
from engine.core.policy import Policy
from engine.core.problem import Uncertainty
from engine.formats.scenario_file import read_scenario
from engine.planning.planner import plan_scenario
from tests.support.files import FORWARD, GEOMETRY, series_csv, write_scenario


def fill(operator, **fields):
    for name, value in fields.items():
        operator.fill(name.replace("_", " "), value)


def ids(operator):
    return [setup.corridor.id for setup in operator.document.snapshot.scenario.setups]


def texts(widget):
    return " ".join(each.text() for each in widget.findChildren(QLabel) if each.isVisible())


@pytest.fixture
def line(tmp_path):
    """A centreline of 111 km."""
    (tmp_path / "line.geojson").write_text(
        json.dumps({"type": "LineString", "coordinates": [[8, 50], [8, 51]]})
    )
    return tmp_path / "line.geojson"


@pytest.fixture
def approved(launch, tmp_path):
    """On cc-sv, with a revision that takes effect in two days."""
    operator = launch(write_scenario(tmp_path), now=lambda: datetime(2025, 4, 15, tzinfo=UTC))
    operator.approve()
    return operator


def test_new_leads_to_a_plan_with_nothing_of_the_example_which_is_saved_and_solves_alike(
    op, tmp_path, line, tidelane
):
    (tmp_path / "counts.csv").write_text(series_csv())
    op.press("Ctrl+N")
    fill(
        op, First_end="Harbour", Second_end="Airport", Time_zone="new york", From="8", Until="10:00", Lanes=3
    )
    op.click("Geometry…")
    fill(op, Centreline=line, Separation=900)
    op.click("Apply")
    assert op.find("Flush").value() == 40
    fill(op, Demand_file=tmp_path / "counts.csv")
    op.click("Create")
    op.click("Plan on this demand")
    [setup], scenario = op.document.snapshot.scenario.setups, op.document.snapshot.scenario
    corridor = setup.corridor
    assert op.top is op.window
    assert corridor.id == "harbour-airport"
    assert corridor.lanes == 3
    assert corridor.flush_slots == 4
    assert setup.policy == Policy.ROBUST
    assert scenario.synthetic is False
    assert corridor.geometry.synthetic is False
    assert corridor.geometry.separation_m == 900
    assert scenario.horizon.timezone == "America/New_York"
    assert op.document.snapshot.shown.problem.demand.forward == tuple(FORWARD)
    with op.picking(tmp_path / "mine.toml"):
        op.menu("Save as a scenario")
    assert tidelane("solve", tmp_path / "mine.toml", "-o", tmp_path / "plan.json").status == 0
    assert read_plan(tmp_path / "plan.json") == plan_scenario(scenario)
    op.press("Ctrl+Z")
    assert ids(op) == ["cc-sv"]


def test_new_keeps_what_was_typed_through_every_refusal(small, tmp_path, line):
    small.press("Ctrl+N")
    dialog = small.top
    for fields, cause in (
        ({"First_end": "A", "Second_end": "a"}, "different names"),
        ({"Second_end": "B", "Time_zone": "Europe/Berlim"}, "Did you mean 'Europe/Berlin'"),
        ({"Time_zone": "UTC", "Until": "21:55"}, "not a whole number of 10-minute slots"),
    ):
        fill(small, **fields)
        small.click("Create")
        assert cause in dialog.fault.text()
    fill(small, Until="22:00", Length=70)
    assert small.find("Flush").value() == 30
    fill(small, Flush=10, Length=100)
    assert small.find("Flush").value() == 10
    assert "This one is shorter" in texts(dialog)
    small.click("Geometry…")
    fill(small, Centreline=line)
    small.click("Apply")
    small.click("Create")
    assert "too short for this centreline" in dialog.fault.text()
    fill(small, Flush=40, Demand_file=tmp_path / "missing.csv")
    small.click("Create")
    assert "missing.csv" in small.top.fault.text()
    small.press("Esc")
    assert small.top == dialog
    assert ids(small) == ["cc-sv"]
    small.find("Demand file").clear()
    small.click("Create")
    assert ids(small) == ["a-b"]
    assert small.document.snapshot.shown.metrics.demand == 0


def test_corridors_are_added_copied_renamed_and_deleted_one_undo_step_each(small):
    first = small.document.snapshot.scenario
    small.page("Watch")
    small.click("Add a corridor…")
    fill(small, First_end="Port", Second_end="City")
    small.press("Return")
    small.click("Copy the corridor")
    small.click("Rename the corridor…")
    fill(small, Id="cc-sv")
    small.press("Return")
    assert "has or had the id" in small.top.fault.text()
    fill(small, Id="river", First_end="River")
    small.press("Return")
    assert [(key, row.accessibleName()) for key, row in small.find("Corridors").rows.items()] == [
        ("cc-sv", "Corridor CC–SV"),
        ("port-city", "Corridor Port–City"),
        ("river", "Corridor River–City"),
    ]
    small.tab_to("Corridor Port–City")
    small.press("Space")
    small.click("Delete the corridor")
    assert ids(small) == ["cc-sv", "river"]
    small.press(*["Ctrl+Z"] * 4)
    assert small.document.snapshot.scenario == first


def test_a_corridor_with_a_revision_to_come_stays_even_after_a_rename(approved):
    approved.menu("Copy the corridor")
    approved.document.choose(0)
    approved.menu("Rename the corridor")
    fill(approved, Id="bay")
    approved.click("Rename")
    approved.menu("Delete the corridor")
    assert ids(approved) == ["bay", "cc-sv-copy"]
    assert "revision 1 takes effect" in approved.notice


@pytest.mark.parametrize(("continues", "expected"), [(True, ["cc-sv"]), (False, ["cc-sv-2", "cc-sv"])])
def test_a_new_corridor_between_recorded_ends_asks_whether_it_is_the_same(approved, continues, expected):
    approved.press("Ctrl+N")
    fill(approved, First_end="cc", Second_end="sv")
    assert approved.find("Continue the record").isChecked()
    if not continues:
        approved.click("Continue the record")
    approved.click("Create")
    if not continues:
        assert "revision 1 still holds" in approved.notice
        approved.page("Watch")
        approved.click("Bring it back")
    assert ids(approved) == expected


def test_geometry_stays_synthetic_until_its_centreline_is_replaced(launch, tmp_path, line):
    operator = launch(write_scenario(tmp_path, GEOMETRY + "synthetic = true\nseparation_m = 500\n"))
    operator.page("Settings")
    found = []
    for fields in ({"Width": 250}, {"Centreline": line}):
        operator.click("Geometry…")
        fill(operator, **fields)
        operator.click("Apply")
        found.append(operator.document.snapshot.setup.corridor.geometry)
    assert [(each.synthetic, each.width_m, each.separation_m) for each in found] == [
        (True, 250, 500),
        (False, 250, 500),
    ]
    operator.click("Geometry…")
    operator.click("Remove the geometry")
    assert operator.document.snapshot.setup.corridor.geometry is None


def test_the_settings_panel_works_alone(qtbot, tmp_path):
    scenario = Variable(read_scenario(write_scenario(tmp_path)))
    panel = SettingsPanel(scenario, scenario.map(lambda each: each.setups[0]), Notices())
    qtbot.addWidget(panel)
    panel.show()
    fields = {each.accessibleName(): each for each in panel.findChildren(QWidget)}

    def enter(name, text):
        fields[name].selectAll()
        QTest.keyClick(fields[name], Qt.Key.Key_Delete)
        QTest.keyClicks(fields[name], text)
        QTest.keyClick(fields[name], Qt.Key.Key_Return)

    enter("Lanes", "5")  # nobody takes the edit
    panel.redraw()
    assert fields["Lanes"].value() == 2
    panel.edited.connect(lambda edit: scenario.set(edit.change(scenario.value, 0)))
    for name, text in (("Notice period", "7.5"), ("Level", "0"), ("Timing", "45"), ("Flush", "15")):
        enter(name, text)
    assert scenario.value.notice_minutes == 7.5
    assert scenario.value.setups[0].uncertainty == Uncertainty(0, 45)
    assert fields["Flush"].value() == 20
    enter("Timing", "")
    assert scenario.value.setups[0].uncertainty == Uncertainty(0, None)
    assert fields["Timing"].text() == "automatic"


def test_the_start_page_is_worked_by_keyboard(qtbot):
    actions, asked = [QAction(name) for name in ("new", "open", "example")], []
    for action in actions:
        action.triggered.connect(lambda _=False, action=action: asked.append(action.text()))
    page = StartPage("This workspace is empty", *actions)
    qtbot.addWidget(page)
    page.show()
    for _ in actions:
        QTest.keyClick(page.focusWidget(), Qt.Key.Key_Return)
        QTest.keyClick(page.focusWidget(), Qt.Key.Key_Tab)
    assert asked == ["new", "open", "example"]


def test_long_names_do_not_widen_the_side_panels(launch, tmp_path):
    name = f"{'counts_' * 20}.csv"
    (tmp_path / name).write_text(series_csv())
    operator = launch(
        write_scenario(tmp_path, demand=f'"{name}"', ends=json.dumps(["North" * 20, "South" * 20]))
    )
    for page, field in (("Settings", "Lanes"), ("Demand", "Change")):
        operator.page(page)
        if page == "Demand":
            operator.choose("Direction", "North")
            operator.click("Adjust demand")
        [area] = [
            a for a in operator.window.findChildren(QScrollArea) if a.isAncestorOf(operator.find(field))
        ]
        assert area.widget().width() <= area.viewport().width()


def test_markers_move_only_as_far_as_keeps_them_apart():
    sites = np.array([[0.0, 0], *[[100, 0]] * 30, [400, 0], [405, 0]])
    places = spread_apart(sites, 20)
    assert min(np.linalg.norm(a - b) for a, b in combinations(places, 2)) >= 20
    moved = np.linalg.norm(places - sites, axis=1)
    assert moved[[0, 1, 31]].tolist() == [0, 0, 0]
    assert moved[32] < 20
    assert moved.max() < 80


def test_an_empty_workspace_leads_to_a_first_corridor(small, tmp_path):
    with small.picking(tmp_path / "fresh.tidelane"):
        small.menu("New workspace")
    small.click("New corridor…")
    fill(small, First_end="Port", Second_end="City")
    small.click("Create")
    assert ids(small) == ["port-city"]
    assert small.timeline.isVisible() is True
    assert "no demand yet" in small.notice
