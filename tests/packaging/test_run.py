"""packaging/run.py's decisions, with the system's commands replaced by a record of them."""

import ast
import fnmatch
import importlib.util
import sys
import tomllib

import pytest

from tests.support.files import ROOT

SCRIPT = ROOT / "packaging" / "run.py"
ABSENT = {"libnosuch.so.9": "libnosuch9"}


@pytest.fixture
def run(monkeypatch, tmp_path):
    module = importlib.util.module_from_spec(spec := importlib.util.spec_from_file_location("run", SCRIPT))
    spec.loader.exec_module(module)
    module.ran = []
    module.succeeds = lambda *command: not module.ran.append(" ".join(map(str, command)))
    module.VENV = module.SCRIPTS = tmp_path
    module.PYTHON = tmp_path / "python"
    monkeypatch.setattr(sys, "platform", "linux")
    return module


def test_it_needs_the_standard_library_alone():
    nodes = list(ast.walk(ast.parse(SCRIPT.read_text(encoding="utf-8"))))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert imported <= sys.stdlib_module_names


def test_a_second_run_installs_nothing_unless_more_is_needed(run):
    run.PYTHON.touch()
    for extras in ("", "", "test", "", "test"):
        run.install(extras)
    assert sum("pip install" in command for command in run.ran) == 2


@pytest.mark.parametrize(("user", "first_word"), [(0, "env"), (1000, "sudo")])
def test_debian_gets_missing_libraries_installed(run, monkeypatch, user, first_word):
    monkeypatch.setattr("os.geteuid", lambda: user, raising=False)
    monkeypatch.setattr("shutil.which", lambda name: name)
    run.provide_libraries(ABSENT)
    assert run.ran[-1].split()[0] == first_word
    assert "libnosuch9" in run.ran[-1].split()


def test_elsewhere_they_are_named(run, monkeypatch, capsys):
    monkeypatch.setattr("shutil.which", lambda name: None)
    with pytest.raises(SystemExit):
        run.provide_libraries(ABSENT)
    assert "libnosuch.so.9" in capsys.readouterr().err
    assert run.ran == []


def test_commands_with_no_window_need_no_system_library(run):
    assert run.libraries_needed(["solve"]) == {}
    assert run.libraries_needed(["test"]) == run.FOR_DRAWING


@pytest.mark.parametrize("arguments", [[], ["demo"], [__file__]])
def test_every_way_to_open_the_console_provides_for_a_window(run, monkeypatch, arguments):
    monkeypatch.setenv("DISPLAY", ":0")
    assert run.libraries_needed(arguments) == run.FOR_DRAWING | run.FOR_WINDOWS


def test_every_resource_goes_into_the_wheel():
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-data"][
        "resources"
    ]
    files = (path for path in (ROOT / "resources").rglob("*.*") if path.suffix not in (".py", ".pyc"))
    names = [path.relative_to(ROOT / "resources").as_posix() for path in files]
    assert [name for name in names if not any(fnmatch.fnmatch(name, each) for each in patterns)] == []
