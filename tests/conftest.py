import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from engine.formats.scenario_file import read_scenario
from engine.planning.planner import plan_scenario
from resources import example_scenario

os.environ["QT_QPA_PLATFORM"] = os.environ.get("TIDELANE_TEST_PLATFORM", "offscreen")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own workspace or settings."""
    monkeypatch.setenv("TIDELANE_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def reference():
    if not os.environ.get("TIDELANE_REFERENCE_DIR"):
        pytest.skip("TIDELANE_REFERENCE_DIR does not name the folder of public data and schemas")
    return Path(os.environ["TIDELANE_REFERENCE_DIR"]).resolve()


@pytest.fixture(scope="session")
def example():
    return read_scenario(example_scenario())


@pytest.fixture(scope="session")
def example_plan(example):
    return plan_scenario(example)


@pytest.fixture
def tidelane(capsys):
    """Runs a command in this process."""
    from console.cli import run
    from tests.support.files import Finished

    def command(*arguments):
        capsys.readouterr()
        status = run([str(each) for each in arguments])
        return Finished(status, *capsys.readouterr())

    return command


def pytest_collection_finish():
    """Window tests collect garbage often, which is quick once the libraries' objects are left out."""
    gc.collect()
    gc.freeze()
