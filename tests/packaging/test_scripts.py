"""The packaging scripts keep up with the program."""

import runpy

from console.cli import COMMANDS
from console.window.pages import LATER_PAGES
from engine.exports import FORMATS
from tests.support.files import ROOT


def test_the_smoke_run_tries_every_command_format_and_page():
    smoke = runpy.run_path(ROOT / "packaging" / "smoke.py")
    tried = {command.split()[0] for command in smoke["COMMANDS"]} | {"demo"}
    assert {command.__name__ for command in COMMANDS} - tried == set()
    assert smoke["FORMATS"] == tuple(each.name for each in FORMATS)
    assert smoke["PAGES"] == 1 + len(LATER_PAGES)


def test_each_floor_is_pinned_with_its_marker(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    floors = runpy.run_path(ROOT / "packaging" / "try_floors.py")["floors"]
    requirements = ["PuLP>=3.3.2,<4", "tzdata", "a-b<3,>= 2", "c>=1; python_version >= '3.12'"]
    assert floors(requirements) == ["PuLP==3.3.2", "a-b==2", "c==1; python_version >= '3.12'"]
