import pytest

from engine.formats.scenario_file import read_scenario
from engine.planning.planner import plan_scenario
from engine.workspace.store import Workspace
from tests.support.files import write_scenario


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work.tidelane"


@pytest.fixture
def store(path):
    with Workspace(path, create=True) as workspace:
        yield workspace


@pytest.fixture
def day(tmp_path):
    return read_scenario(write_scenario(tmp_path))


@pytest.fixture
def day_plan(day):
    return plan_scenario(day)
