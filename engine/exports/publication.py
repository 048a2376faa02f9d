"""Publishes the lane states and flight entry times in force as files in a folder, to be served to pilots."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from engine.core.errors import CancelledError, InputError, TidelaneError
from engine.core.progress import Progress, no_progress
from engine.exports import ed318, f3548, in_force
from engine.exports.folder_lock import locked
from engine.exports.identity import FirstIds
from engine.exports.in_force import CorridorInForce
from engine.exports.options import Options
from engine.exports.zones import LONGEST_ZONE, Zone, recorded_zones
from engine.formats.atomic import write_file, writing
from engine.formats.plan_writer import json_text
from engine.operations.checks.faults import describe_faults, record_faults
from engine.operations.clock import wall_clock
from engine.operations.flights.in_force import EntriesFile
from engine.workspace.store import Workspace

IN_FORCE, ENTRIES, F3548, ED318 = "in-force.json", "entries.csv", "f3548.json", "ed318.json"
_TITLE = "Corridor lanes in force"
_ABANDONED_SECONDS = 60
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


@dataclass(frozen=True)
class Publication:
    """The outcome of publishing: its time, the files written, and warnings for the operator."""

    at: datetime
    files: tuple[str, ...]
    warnings: tuple[str, ...]


def publish(
    workspace: Workspace,
    folder: Path,
    options: Options,
    clock: Callable[[], datetime] = wall_clock,
    progress: Progress = no_progress,
    entries: EntriesFile | None = None,
) -> Publication:
    """Write the lane states, keep-out zones and flight entry times in force to `folder`, the most urgent file first.

    Each file is replaced atomically. If one file fails, the rest are written before the error is raised. The folder
    is locked before the workspace is read, so older data never replaces newer data. A broken lane rule only gives a
    warning, because holds must always be published.

    A caller that publishes often should reuse one `entries` object, which caches rows.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: the folder is not there. Connect its drive, or choose another")
    with locked(folder):
        now = clock().astimezone(UTC)
        # Far enough back to find where a zone under way began, and the same for an hour, to be read only once.
        record = workspace.records.read(
            now, (now.replace(minute=0, second=0, microsecond=0) - LONGEST_ZONE, now)
        )
        corridors = in_force.describe(record, FirstIds(workspace.revisions.listings()), now)
        files = _Files(folder)
        files.put(IN_FORCE, lambda: json_text(in_force.document(corridors, now)).encode())
        progress(0)
        zones, warnings = _zones(corridors, options, now)
        if zones is None:
            files.withdraw(F3548, ED318)
        else:
            files.put(F3548, lambda: _item_by_item(f3548.constraints(zones, options)).encode())
            files.put(ED318, lambda: _item_by_item(ed318.geozones(zones, options, now, _TITLE)).encode())
        progress(0)
        files.put(ENTRIES, lambda: (entries or EntriesFile()).csv(workspace, now, progress))
        files.finish()
    if not any(each.intervals_after(now) for each in corridors):
        warnings.append("no revision is in force or to come, so the files open no lane")
    faults = describe_faults([each for each in record_faults(record) if each.until > now], record)
    warnings += [f"what is in force breaks a rule: {line}" for line in faults]
    warnings += f3548.refusals(zones or (), now)
    return Publication(now, tuple(files.written), tuple(warnings))


def _zones(
    corridors: list[CorridorInForce], options: Options, now: datetime
) -> tuple[list[Zone] | None, list[str]]:
    """Return the keep-out zones to publish, and warnings about any lanes that had to be left out.

    The zones are None if problems such as missing geometry leave no zone to publish.
    """
    zones: list[Zone] = []
    causes = [] if options.country else ["no country is given"]
    none_is_placed = not any(each.status.corridor.geometry for each in corridors)
    for corridor in corridors:
        if none_is_placed or any(each.corridor.geometry is None for each in corridor.intervals_after(now)):
            causes.append(f"corridor '{corridor.status.id}' has no geometry")
        try:
            if options.country:
                zones += [
                    zone
                    for lane in corridor.lanes.values()
                    for zone in recorded_zones(lane, corridor.first_id, now)
                ]
        except InputError as error:  # it cannot be outlined
            causes.append(str(error))
    if causes and not zones:
        return None, [f"{F3548} and {ED318} are left out: {'; '.join(causes)}"]
    return zones, [f"{F3548} and {ED318} lack some lanes: {cause}" for cause in causes]


def _item_by_item(document: object) -> str:
    """Write JSON with a line for each item of an array.

    Indenting every vertex would triple the size, and encoding all at once would hold the GIL and freeze the console.
    """
    if isinstance(document, dict):
        return "{" + ", ".join(f'"{key}": {_item_by_item(each)}' for key, each in document.items()) + "}"
    if isinstance(document, list):
        return "[\n" + ",\n".join(map(_encode, document)) + "\n]"
    return _encode(document)


class _Files:
    """Writes and removes files in the publishing folder, saving any failures for `finish` to raise."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.written: list[str] = []
        self._failures: list[TidelaneError] = []

    def put(self, name: str, content: Callable[[], bytes]) -> None:
        try:
            write_file(self._folder / name, content())
            self.written.append(name)
        except CancelledError:
            raise
        except TidelaneError as error:
            self._failures.append(error)

    def withdraw(self, *names: str) -> None:
        """Remove files that an earlier publication wrote, so that nobody takes them for current."""
        for path in (self._folder / name for name in names):
            try:
                with writing(path):
                    path.unlink(missing_ok=True)
            except InputError as error:
                self._failures.append(error)

    def finish(self) -> None:
        """Delete temporary files left by killed publishers, and raise this publication's first failure, if any."""
        for scratch in self._folder.glob(".tidelane-*.tmp"):
            with suppress(OSError):
                if time.time() - scratch.stat().st_mtime > _ABANDONED_SECONDS:
                    scratch.unlink()
        if self._failures:
            raise self._failures[0]
