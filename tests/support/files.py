"""Small scenarios on disk, and commands run as a user runs them."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
FORWARD = [4, 4, 4, 4, 2, 0, 0, 0, 0, 0, 0, 0]
REVERSE = [0, 0, 0, 0, 0, 0, 0, 2, 4, 4, 4, 4]
GEOMETRY = """
[corridors.geometry]
centreline = [[-122.0, 37.8], [-121.9, 37.6], [-121.9, 37.4]]
width_m = 200
floor_m = 1000
lane_spacing_m = 50
geoid_offset_m = -32
"""


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def series_csv(forward=FORWARD, reverse=REVERSE):
    """Ten-minute bins from 08:00."""
    rows = (
        f"{8 + i // 6:02}:{i % 6}0,{f},{r}\n" for i, (f, r) in enumerate(zip(forward, reverse, strict=True))
    )
    return "time,forward,reverse\n" + "".join(rows)


def override_toml(lane, state, start, end, reason=""):
    entries = {"lane": lane, "state": state, "start": start, "end": end, "reason": reason}
    return "\n[[corridors.overrides]]\n" + "".join(
        f"{k} = {json.dumps(v, ensure_ascii=False)}\n" for k, v in entries.items()
    )


def write_scenario(folder, more="", *, csv=None, **changes):
    """Two lanes for two hours from 08:00. Changes are TOML values; None drops a key."""
    day = {
        "name": '"Test day"',
        "timezone": '"America/Los_Angeles"',
        "start": "2025-04-17T08:00:00",
        "slot_minutes": 10,
        "slots": 12,
    }
    corridor = {
        "id": '"cc-sv"',
        "ends": '["CC", "SV"]',
        "lanes": 2,
        "throughput": 2,
        "flush_slots": 2,
        "demand": '"demand.csv"',
    }
    for key, value in changes.items():
        (day if key in day else corridor)[key] = value
    top, inner = (
        "".join(f"{k} = {v}\n" for k, v in table.items() if v is not None) for table in (day, corridor)
    )
    (folder / "demand.csv").write_text(csv or series_csv(), encoding="utf-8")
    (folder / "day.toml").write_text(f"{top}\n[[corridors]]\n{inner}{more}", encoding="utf-8")
    return folder / "day.toml"


def run_python(*arguments, env=(), **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env={k: v for k, v in (os.environ | {"PYTHONPATH": str(ROOT)} | dict(env)).items() if v is not None},
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        check=False,
        **options,
    )
    return Finished(done.returncode, done.stdout, done.stderr)
