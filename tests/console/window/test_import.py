import json
import re
import tomllib
import zipfile

import pytest
import tomli_w
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QWidget

from console.state.worker import Worker
from console.views.dialogs.import_dialog import ImportDialog
from engine.core.corridor import Corridor
from tests.support.builders import horizon
from tests.support.files import ROOT, write_scenario
from tests.support.operator import LEFT, NO_KEYS, wait_until

FILES = ROOT / "tests/fixtures/files"
INPUTS = ROOT / "tests/fixtures/inputs"
DEMAND_CASES = ["json-records", "operating-days-ignored", "time-zone-column-ignored"]
# What only an operator can know about these files.
ANSWERS = {"epoch-holds-local-time": ("Time zone", "local")}


def drop(operator, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(
            operator.top, kind(QPointF(300, 300), Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)
        )
    operator.settle()


def blank_day(folder, tmp_path):
    """The folder's scenario, with no demand to speak of."""
    scenario = tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8"))
    scenario["corridors"][0].pop("trips", None)
    scenario["corridors"][0]["demand"] = "none.csv"
    (tmp_path / "none.csv").write_text("hour,fwd,rev\n" + "".join(f"{hour},0,0\n" for hour in range(24)))
    path = tmp_path / f"{folder.name}.toml"
    path.write_text(tomli_w.dumps(scenario), encoding="utf-8")
    return path


def planned(operator):
    return operator.document.snapshot.shown.problem.demand.array.tolist()


def written(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize("name", DEMAND_CASES)
def test_each_kind_of_list_gives_its_reading_when_it_is_dropped(small, tmp_path, name):
    expected = json.loads((INPUTS / name / "expected.json").read_text(encoding="utf-8"))
    drop(small, blank_day(INPUTS / name, tmp_path))
    drop(small, *(path for path in (INPUTS / name).iterdir() if path.stem not in ("scenario", "expected")))
    small.click("Plan on this demand")
    assert planned(small) == [expected["forward"], expected["reverse"]]


def test_each_kind_of_file_gives_its_reading_when_it_is_dropped(small, tmp_path):
    for folder in sorted(FILES.iterdir()):
        expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
        drop(small, blank_day(folder, tmp_path))
        drop(
            small,
            *(path for path in sorted(folder.iterdir()) if path.suffix not in (".toml", ".json", ".geojson")),
        )
        if folder.name in ANSWERS:
            small.choose(*ANSWERS[folder.name])
        if (folder / "vertiports.geojson").exists():
            small.fill("Vertiports", folder / "vertiports.geojson")
        if "error" in expected:
            message = small.top.fault.text().replace(str(folder), "")
            assert [each for each in expected["error"] if not re.search(each, message, re.IGNORECASE)] == []
            assert not small.find("Plan on this demand").isEnabled()
            small.press("Escape")
        else:
            assert small.top.fault.text() == "", folder.name
            small.click("Plan on this demand")
            assert planned(small) == [expected["forward"], expected["reverse"]], folder.name


@pytest.fixture
def south_north(launch, tmp_path):
    return launch(write_scenario(tmp_path, ends='["South", "North"]', slots=2))


def test_the_preview_shows_the_reading_before_anything_changes(south_north, tmp_path):
    op, before = south_north, planned(south_north)
    text = "Site,Period ending (UTC),NB,SB\n412,2025-04-17 15:10,3,4\n412,2025-04-17 15:20,5,6\nTotal,,8,10\n"
    drop(op, written(tmp_path, "a.csv", text))
    assert op.find("Totals").text().endswith("8 South → North, 10 North → South")
    assert op.find("Reading").toPlainText().splitlines() == [
        "Times: clock times in 'Period ending (UTC)'",
        "Time zone: UTC",
        "Bins: 10 min, each ending at its time",
        "Rows: 2 read, 1 passed over",
        "Columns: going by the names, it reads 'NB' as South → North and 'SB' as North → South",
    ]
    assert planned(op) == before


def test_two_columns_that_names_do_not_settle_are_a_question_and_can_be_swapped(south_north, tmp_path):
    op = south_north
    drop(
        op,
        written(tmp_path, "a.csv", "Site No,Year,time,Upper,Lower\n412,2025,08:00,1,2\n412,2025,08:10,3,4\n"),
    )
    assert op.find("Question").text().startswith("Is 'Upper' South → North, and 'Lower' the way back?")
    op.tab_to("Swap the directions")
    op.press("Space")
    op.click("Plan on this demand")
    assert planned(op) == [[2, 4], [1, 3]]


def test_of_more_columns_none_is_taken_until_it_is_chosen(south_north, tmp_path):
    op = south_north
    drop(op, written(tmp_path, "a.csv", "time,X,Y,Z\n08:00,1,2,9\n08:10,3,4,9\n"))
    assert op.find("Question").text().startswith("Which column is each direction?")
    assert op.find("Plan on this demand").isEnabled() is False
    assert op.top.fault.text() == ""
    op.choose("South → North", "Z")
    assert not op.find("Plan on this demand").isEnabled()
    op.choose("North → South", "X")
    op.click("Plan on this demand")
    assert planned(op) == [[9, 9], [1, 3]]


def test_a_file_for_each_direction_is_added_and_given_its_direction(south_north, tmp_path):
    op = south_north
    first, second = (
        written(tmp_path, f"gate{n}.csv", f"Time,Volume\n08:00,{n}\n08:10,{n + 4}\n") for n in (1, 2)
    )
    drop(op, first)
    op.choose("Directions", "all North → South")
    assert "no forward value" in op.find("Warnings").toPlainText()
    drop(op, first, tmp_path / "missing.csv")
    assert "no such file" in op.top.fault.text()
    with op.picking(second):
        op.click("Add a file…")
    assert op.find("Question").text().startswith("Which direction is gate2.csv?")
    op.choose("Directions", "all South → North")
    drop(op, written(tmp_path, "more.csv", "time,forward,reverse\n08:00,100,100\n08:10,100,100\n"))
    assert op.find("Totals").text().endswith("208 South → North, 206 North → South")
    op.click("Remove this file")
    op.click("Plan on this demand")
    assert planned(op) == [[2, 6], [1, 5]]


def test_the_two_directions_can_be_dropped_in_turn_or_in_one_zip(south_north, tmp_path):
    op = south_north
    paths = [
        written(tmp_path, name, f"Time,Volume\n08:00,{n}\n08:10,{n}\n")
        for n, name in enumerate(("i5_SB.csv", "i5_NB.csv"), 1)
    ]
    for path in paths:
        drop(op, path)
        op.click("Plan on this demand")
    assert planned(op) == [[2, 2], [1, 1]]
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.write(paths[0], "to north.csv")
        archive.write(paths[1], "to south.csv")
    drop(op, tmp_path / "both.zip")
    op.click("Plan on this demand")
    assert planned(op) == [[1, 1], [2, 2]]


def test_flights_between_the_ends_are_not_taken_for_trips(south_north, tmp_path):
    text = "origin,destination,departure,arrival\nSouth,North,08:01,08:21\nNorth,South,08:12,08:32\n"
    drop(south_north, written(tmp_path, "a.csv", text))
    south_north.click("Plan on this demand")
    assert planned(south_north) == [[1, 0], [0, 1]]


def test_origins_that_are_not_the_ends_are_asked_for(south_north, tmp_path):
    op = south_north
    drop(op, written(tmp_path, "a.csv", "from,to,time\nHBR,MSA,08:01\nMSA,HBR,08:12\nMSA,VLY,08:13\n"))
    assert op.find("Question").text().startswith("Which origin is South, and which is North?")
    op.choose("South → North", "from MSA")
    op.choose("North → South", "from HBR")
    op.click("Plan on this demand")
    assert planned(op) == [[0, 1], [1, 0]]


def test_a_list_of_flights_is_asked_about_and_a_timetable_gets_its_delay(south_north, tmp_path):
    op = south_north
    flights = written(tmp_path, "a.csv", "time,direction\n08:01,forward\n08:12,reverse\n")

    def planned_on():
        op.click("Plan on this demand")
        return op.document.snapshot.setup.uncertainty.delay_minutes, op.document.snapshot.setup.policy

    drop(op, flights)
    assert planned_on() == (0, "dynamic")
    drop(op, flights)
    op.choose("Is this a timetable?", "Yes")
    op.fill("Mean delay", 20)
    assert planned_on() == (20, "robust")
    drop(op, flights)
    assert planned_on() == (20, "robust")
    drop(op, written(tmp_path, "b.csv", "time,forward,reverse\n08:00,1,2\n08:10,3,4\n"))
    op.choose("Is this a timetable?", "No")
    assert planned_on() == (0, "robust")


def test_of_several_sites_one_is_chosen(south_north, tmp_path):
    op, rows = south_north, "Mill,08:00,1,2\nMill,08:10,3,4\nWeir,08:00,5,6\nWeir,08:10,7,8\n"
    drop(op, written(tmp_path, "a.csv", f"site,time,forward,reverse\n{rows}"))
    assert "holds 2 sites (Mill, Weir)" in op.top.fault.text()
    op.choose("Site", "Weir")
    op.click("Plan on this demand")
    assert planned(op) == [[5, 7], [6, 8]]


def test_the_dialog_needs_only_a_corridor_and_a_horizon(qtbot, tmp_path):
    qtbot.addWidget(parent := QWidget())
    jobs, previews = Worker(parent, "test", 1), []
    path = written(tmp_path, "a.csv", "time,forward,reverse\n2024-05-02 08:00,1,2\n2024-05-02 08:10,3,4\n")
    on = horizon(2, 10, "2025-04-17T08:00")
    dialog = ImportDialog(parent, jobs, [path], Corridor("a", ("A", "B"), 2, 6, 1), on, may_move=True)
    dialog.imported.connect(previews.append)
    wait_until(dialog.confirm.isEnabled)
    qtbot.mouseClick(dialog.confirm, LEFT)
    jobs.close()
    [preview] = previews
    assert preview.paths == [path]
    assert str(preview.horizon.first_day) == "2024-05-02"
    assert preview.forecast.demand.array.tolist() == [[1, 3], [2, 4]]
