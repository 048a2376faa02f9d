"""Each folder of tests/fixtures/files stands for a kind of file that people bring."""

import json
import re

import pytest

from tests.support.files import ROOT

FOLDERS = sorted((ROOT / "tests/fixtures/files").iterdir())


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_the_command_gives_the_expected_reading(tidelane, folder):
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    done = tidelane("demand", folder / "scenario.toml", "--json")
    if "error" in expected:
        assert done.status == 2
        message = done.err.replace(str(folder), "")
        assert [each for each in expected["error"] if not re.search(each, message, re.IGNORECASE)] == []
    else:
        assert done.status == 0, done.err
        assert {direction: done.json["corridors"][0][direction] for direction in expected} == expected
