"""The first window: a locked workspace does not delay it, and what keeps it from opening is named."""

import runpy
import sqlite3
import sys
from contextlib import closing

import pytest

from console.display import debian_package
from console.state.console_state import ConsoleState
from console.state.storage.opening import read_file
from console.window.main import MainWindow
from tests.support.files import ROOT, run_python, write_scenario
from tests.support.operator import wait_until


@pytest.mark.parametrize("asked_for", ["nothing", "the workspace", "a scenario"])
def test_the_window_opens_on_a_locked_workspace_and_takes_it_once_it_is_free(small, tmp_path, asked_for):
    path = small.app_state.workspace.store.path
    small.quit()
    given = {"the workspace": path, "a scenario": write_scenario(tmp_path, name='"Other day"')}.get(asked_for)
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        window = MainWindow(state := ConsoleState(given and read_file(given)))
        assert state.workspace.store is None
        assert state.readings.is_empty.value is True
        assert "locked" in state.notices.latest.value.text
        assert [each.title for each in state.jobs.tickets.value] == ["Waiting for default.tidelane"]
    wait_until(lambda: state.workspace.store)
    assert state.document.snapshot.scenario.name == ("Other day" if asked_for == "a scenario" else "Test day")
    assert state.workspace.store.path == path
    assert state.readings.is_empty.value is False
    assert state.saver.unsaved is False
    window.close()
    window.deleteLater()


@pytest.mark.skipif(sys.platform != "linux", reason="these are Linux's libraries")
@pytest.mark.parametrize("library", ["libxkbcommon.so.0", "libxcb-icccm.so.4"])
def test_the_library_that_qt_cannot_load_is_named(tmp_path, library):
    """Importing Qt needs the first, and only its X11 plugin needs the second."""
    (tmp_path / library).touch()
    script = "from console import display; display.require_qt(); from console import app; app._application()"
    done = run_python("-c", script, env={"LD_LIBRARY_PATH": str(tmp_path), "QT_QPA_PLATFORM": "xcb"})
    assert done.status != 0
    assert f"apt-get install {debian_package(library)}" in done.err
    assert "cursor" not in done.err


def test_debian_packages_are_named_as_the_set_up_script_names_them():
    script = runpy.run_path(ROOT / "packaging" / "run.py")
    known = script["FOR_DRAWING"] | script["FOR_WINDOWS"]
    assert {library: debian_package(library) for library in known} == known
