"""Saves a scenario as TOML, with its data in files beside it."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import tomli_w

from engine.core.changes import describe_override
from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon, comes_twice
from engine.core.progress import Progress, no_progress, part
from engine.core.text import encodable
from engine.demand.counts.series import counts_of
from engine.demand.trips.source import trips_of
from engine.formats.atomic import write_file, writing
from engine.formats.file_kinds import WORKSPACE_SUFFIX
from engine.formats.scenario_file import read_scenario
from engine.formats.source_writer import (
    AddFile,
    Entries,
    counts_entries,
    geojson,
    slots_entries,
    trips_entries,
)
from engine.formats.specs import corridor_entries, plain_number, window_entry
from engine.scenario.forecast import Forecast, forecast_of
from engine.scenario.model import CorridorSetup, Scenario

_WINDOWS = ("overrides", "service", "restrictions", "adjustments")


class _DataFiles:
    """The files that a scenario will name. No name is that of a different file in its folder."""

    def __init__(self, scenario_path: Path) -> None:
        self._scenario_path = scenario_path
        self.contents: dict[str, bytes] = {}

    def add(self, corridor_id: str, ending: str, data: bytes) -> str:
        stem = re.sub(r"[\W_]+", "-", f"{self._scenario_path.stem[:30]} {corridor_id[:30]}".lower()).strip(
            "-"
        )
        names = (f"{stem}{f'-{number}' if number > 1 else ''}{ending}" for number in count(1))
        name = next(each for each in names if self._is_free(each, data))
        self.contents[name] = data
        return name

    def _is_free(self, name: str, data: bytes) -> bool:
        path = self._scenario_path.parent / name
        if name in self.contents:
            return self.contents[name] == data
        if not os.path.lexists(path):
            return True
        return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def write_scenario(
    scenario: Scenario, path: Path, *, overwrite: bool = False, progress: Progress = no_progress
) -> list[str]:
    """Save a scenario whole or not at all, and return warnings. Only `path` is ever replaced, if `overwrite`."""
    if not overwrite and os.path.lexists(path):
        raise InputError(f"{path}: a file of this name exists and has been left as it is. Choose a new name")
    if path.suffix.lower() in (".json", WORKSPACE_SUFFIX):
        raise InputError(f"{path}: a file of this name would not open as a scenario. End it in .toml")
    files, warnings, corridors = _DataFiles(path), list[str](), []
    with writing(path):
        for index, setup in enumerate(scenario.setups):
            with error_context(setup.corridor.id):
                corridors.append(
                    _verified_entries(
                        scenario, setup, files, warnings, part(progress, index, len(scenario.setups))
                    )
                )
    progress(1)
    created = [path.parent / name for name in files.contents if not (path.parent / name).exists()]
    try:
        for each in created:
            write_file(each, files.contents[each.name])
        write_file(path, _toml(scenario, corridors))  # last, so that it never names a file that is missing
    except BaseException:
        for each in created:
            with suppress(OSError):
                each.unlink()
        raise
    return warnings


def _verified_entries(
    scenario: Scenario, setup: CorridorSetup, files: _DataFiles, warnings: list[str], progress: Progress
) -> Entries:
    """Write a corridor's keys and files, in the fullest form that reads back as the same demand."""
    horizon, corridor = scenario.horizon, setup.corridor
    if setup.commitment or setup.seen:
        warnings.append(
            f"{corridor.id}: the file plans the whole day, without what has been flown or seen so far"
        )
    add = partial(files.add, corridor.id)
    settings = _settings(setup, horizon, add)
    wanted = forecast_of(replace(setup, adjustments=(), seen=None), horizon)
    before = dict(files.contents)
    for attempt, demand_entries in enumerate(_forms_of_demand(setup, wanted, horizon)):
        progress(0.1)
        files.contents = dict(before)
        entries = settings | demand_entries(add)
        if _reads_back_as(wanted, _toml(scenario, [entries | {"adjustments": []}]), files.contents, progress):
            if attempt and setup.source.days:
                warnings.append(
                    f"{corridor.id}: only the aircraft per slot that are planned on could be saved"
                )
            return entries
    raise InputError("its demand cannot be written as a table that gives the same plan. Nothing was saved")


def _forms_of_demand(
    setup: CorridorSetup, forecast: Forecast, horizon: Horizon
) -> Iterator[Callable[[AddFile], Entries]]:
    if trips := trips_of(setup.source):
        yield partial(trips_entries, trips, horizon)
    if counts := counts_of(setup.source):
        yield partial(counts_entries, counts, horizon)
    yield partial(slots_entries, forecast.demand, forecast.past_days, horizon)


def _reads_back_as(wanted: Forecast, toml: bytes, files: dict[str, bytes], progress: Progress) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in {**files, "scenario.toml": toml}.items():
            if name == "scenario.toml" or name.encode() in toml:
                (Path(folder) / name).write_bytes(data)
        try:
            scenario = read_scenario(Path(folder) / "scenario.toml", progress)
        except InputError:
            return False
    found = forecast_of(scenario.setups[0], scenario.horizon)
    if len(found.past_days) != len(wanted.past_days):
        return False
    pairs = zip(found.past_days or (found.demand,), wanted.past_days or (wanted.demand,), strict=True)
    return all(np.allclose(read.array, meant.array, rtol=1e-12, atol=0) for read, meant in pairs)


def _settings(setup: CorridorSetup, horizon: Horizon, add: AddFile) -> Entries:
    """Write all of a corridor's keys but those of its demand."""
    corridor = setup.corridor
    for each in corridor.overrides:
        if each.lane > corridor.lanes or each.start < 0 or each.end > horizon.slots:
            name = describe_override(each, corridor, horizon)
            raise InputError(f"{name} lies outside the plan's lanes or hours. Move or remove it, then save")
    entries: Entries = {"id": corridor.id, "ends": corridor.ends, "lanes": corridor.lanes}
    entries |= corridor_entries(corridor, horizon)
    if corridor.geometry:
        line = geojson([("LineString", corridor.geometry.centreline, {})])
        entries["geometry"]["centreline"] = add("-centreline.geojson", line)
    spans = ((each, max(each.start, 0), min(each.end, horizon.slots)) for each in setup.adjustments)
    entries |= {
        "policy": str(setup.policy),
        "synthetic": setup.synthetic,
        "uncertainty": setup.uncertainty.stated(),
        "history": setup.history and {"days": setup.history.days, "kind": str(setup.history.kind)},
        "adjustments": [
            window_entry(replace(each, start=start, end=end), horizon)
            for each, start, end in spans
            if start < end
        ],
    }
    for window in (window for key in _WINDOWS for window in entries.get(key, ())):
        window.update(
            {key: _short_time(window[key], horizon, is_end=key == "end") for key in ("start", "end")}
        )
    return {key: value for key, value in entries.items() if value}


def _short_time(moment: str, horizon: Horizon, *, is_end: bool) -> str:
    """Shorten a moment to its clock time if that means the same, so that the file can move to another day."""
    clock = moment[11:16]
    with suppress(InputError):
        if horizon.boundary(clock, is_end=is_end) == horizon.boundary(moment):
            return "24:00" if is_end and clock == "00:00" and horizon.first_day == horizon.last_day else clock
    return moment


def _toml(scenario: Scenario, corridors: list[Entries]) -> bytes:
    horizon = scenario.horizon
    start = horizon.local(0)
    document = {
        "name": scenario.name,
        "timezone": horizon.timezone,
        "start": start if comes_twice(start) else start.replace(tzinfo=None),
        "slot_minutes": horizon.slot_minutes,
        "slots": horizon.slots,
        "notice_minutes": plain_number(scenario.notice_minutes),
        "departure_cost": scenario.departure_cost,
        "weights": asdict(scenario.weights),
        "corridors": corridors,
    }
    return encodable(tomli_w.dumps(document)).encode()
