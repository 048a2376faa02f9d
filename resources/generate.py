"""Writes the generated files in this folder again: `python -m resources.generate`."""

import gzip
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.formats.plan_schema import json_schema
from engine.formats.scenario_file import read_scenario
from engine.importing.actuals import read_actual
from resources import FOLDER, example_scenario
from resources import synthetic_trips as bay

FORECAST_SEED, ACTUAL_SEED = 90, 2
# For each direction, the hour, width in hours and height in aircraft of each rush.
_RUSHES: dict[str, tuple[list[tuple[float, float, int]], ...]] = {
    "north": ([(7.8, 1.0, 26), (18, 2.5, 4)], [(8.5, 2.0, 4), (17, 1.4, 23)]),
    "airport": ([(6.5, 1.2, 11), (15.5, 2.0, 8)], [(10, 1.8, 8), (20, 1.5, 12)]),
    "coast": ([(7.5, 1.3, 10)], [(17.5, 1.8, 9)]),
}


def generated() -> dict[str, bytes]:
    """Return the contents of each generated file, uncompressed, by its path within this folder."""
    ports = [_feature("Point", [lon, lat], name=name, cluster=end) for name, end, lat, lon, *_ in bay.SITES]
    files = {
        "plan.schema.json": json.dumps(json_schema(), indent=2) + "\n",
        "examples/bay-area/vertiports.geojson": _collection(ports),
        "examples/bay-area/centreline.geojson": _collection(
            [_feature("LineString", bay.CENTRELINE, name="I-680")]
        ),
        "examples/bay-area/trips.csv.gz": _csv(bay.trips(bay.FORECAST, FORECAST_SEED)),
    }
    for seed, name in enumerate(_RUSHES):
        files[f"examples/three-corridors/{name}.csv"] = _csv(
            _counts(name, 42 if name == "north" else 1, seed)
        )
    return {name: text.encode() for name, text in files.items()}


def actual_day() -> bytes:
    """Return the example's actual.csv: aircraft per slot, from a second set of trips under the same dispatch rules."""
    scenario = read_scenario(example_scenario())
    horizon = scenario.horizon
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trips.csv"
        path.write_text(_csv(bay.trips(bay.ACTUAL, ACTUAL_SEED)))
        demand, _ = read_actual(path, scenario.setups[0], horizon)
    times = [f"{horizon.local(slot):%H:%M}" for slot in range(horizon.slots)]
    forward, reverse = demand.array.astype(int)
    return _csv(pd.DataFrame({"time": times, "forward": forward, "reverse": reverse})).encode()


def _counts(name: str, days: int, seed: int) -> pd.DataFrame:
    """Return a corridor's random counts for `days` days up to 15 May 2025, with peaks that vary in size and time."""
    random, hours = np.random.RandomState(seed), np.arange(5, 23, 0.25)
    frames = []
    for day in pd.date_range(end="2025-05-15", periods=days):
        size = random.lognormal(0, 0.18) * (0.35 if day.day_of_week >= 5 else 1)
        frame = pd.DataFrame({"time": (day + pd.to_timedelta(hours, "h")).strftime("%Y-%m-%d %H:%M")})
        for column, rushes in zip(("forward", "reverse"), _RUSHES[name], strict=True):
            bells = (
                top * np.exp(-(((hours - random.normal(at, 0.3)) / width) ** 2) / 2)
                for at, width, top in rushes
            )
            frame[column] = random.poisson(size * (0.6 + sum(bells)))
        frames.append(frame)
    return pd.concat(frames)


def _csv(frame: pd.DataFrame) -> str:
    return frame.to_csv(index=False, lineterminator="\n")


def _feature(kind: str, coordinates: Any, **properties: str) -> str:
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def _collection(features: list[str]) -> str:
    head = '{"type": "FeatureCollection", "name": "Synthetic and illustrative; not for navigation", "features": ['
    return "\n".join([head, ",\n".join(features), "]}\n"])


if __name__ == "__main__":
    for relative, data in generated().items():
        (FOLDER / relative).write_bytes(gzip.compress(data, mtime=0) if relative.endswith(".gz") else data)
    example_scenario().with_name("actual.csv").write_bytes(actual_day())
