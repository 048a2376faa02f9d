"""Each folder of tests/fixtures/inputs stands for a kind of flights table, feed or route.

Its expected.json gives the commands to run, and the values that they must give or else the error.
"""

import json
import re
import shutil

import numpy as np
import pytest

from tests.support.files import ROOT

FOLDERS = sorted((ROOT / "tests/fixtures/inputs").iterdir())
READINGS = {
    "forward": lambda found: found.get("demand", found)["forward"],
    "reverse": lambda found: found.get("demand", found)["reverse"],
    "entries": lambda found: sorted([f["time"][:16], f["direction"]] for f in found["flights"] if f["entry"]),
    "feed": lambda found: [found["feed"]["forward"], found["feed"]["reverse"]],
    "operators": lambda found: sorted(each["flights"] for each in found["operators"]),
}


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_the_command_gives_the_expected_reading(tidelane, folder, tmp_path, monkeypatch):
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "case"))
    for step in expected.get("setup", []):
        assert tidelane(*step).status == 0
    done = tidelane(*expected.get("command", ["demand", "scenario.toml", "--json"]))
    if "centreline" in expected:
        line = done.json["corridors"][0]["geometry"]["centreline"]
        np.testing.assert_allclose(line, expected["centreline"], rtol=0, atol=expected.get("tolerance", 1e-6))
    elif keys := expected.keys() & READINGS.keys():
        found = done.json["corridors"][0]
        assert {key: READINGS[key](found) for key in keys} == {key: expected[key] for key in keys}
    else:
        assert done.status == 2
        assert all(re.search(each, done.err, re.IGNORECASE) for each in expected["error"]), done.err
