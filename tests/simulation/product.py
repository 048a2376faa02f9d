"""Drives Tidelane in this process, on a clock that the simulation sets. No other module here imports the product.

It drives the last release too, so that the simulation can be seen to find that release's faults.
"""

import io
import json
import os
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from datetime import UTC, datetime
from functools import cache
from importlib.util import find_spec
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

import typer.main

from console import cli
from engine import RuleError
from engine.exports.options import Options
from engine.formats.plan_reader import parse_plan
from engine.operations.flights.medical import MedicalDesk
from engine.workspace.store import Workspace

IS_LAST_RELEASE = find_spec("engine.workspace.hold_store") is not None
if IS_LAST_RELEASE:
    from console.state.publish_loop import PublishLoop as Publisher
    from console.state.publish_loop import PublishTarget
else:
    from engine.core.states import Direction
    from engine.operations.record.lanes import corridors_at
    from engine.watcher.publishing import Publisher, PublishTarget
    from engine.watcher.threads import Threads

_parser = cache(typer.main.get_command)


class Answer(NamedTuple):
    status: int
    out: str
    err: str


class _SteppedPublisher(Publisher):
    """A console's publisher, with its lasting connection and caches, which looks for changes only when told to."""

    def _run(self):
        pass

    def step(self):
        self._attempt()
        return self.status.failure

    def close(self):
        if self._workspace:
            self._workspace.close()


@cache
def has_option(command, flag):
    return any(flag in each.opts for each in _parser(cli.app).commands[command].params)


class Product(ExitStack):
    """A workspace in `home`, and a console that publishes it to `folder`. `clock` returns seconds since 1970."""

    def __init__(self, home, clock):
        super().__init__()
        self.home, self.workspace, self.folder = home, home / "shift.tidelane", home / "www"
        self._clock, self._publisher = clock, None
        self.folder.mkdir()
        self.enter_context(patch("engine.operations.clock.datetime", SimpleNamespace(now=self._now)))
        # Half of the time would go on building the same parser, and reading the same signed texts, for each command.
        self.enter_context(patch("typer.main.get_command", _parser))
        self.enter_context(patch("engine.operations.approving.approval.parse_plan", cache(parse_plan)))
        self.enter_context(patch.dict(os.environ, TIDELANE_HOME=str(home)))
        self.callback(self.restart)

    def run(self, *arguments):
        out, err = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err):
            status = cli.run([*map(str, arguments), "--workspace", str(self.workspace)])
        return Answer(status, out.getvalue(), err.getvalue())

    def write(self, name, content):
        """Write text, or anything else as JSON, to a file for a command to read. Return its path."""
        path = self.home / name
        path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return path

    def commits(self):
        """Return SQLite's count of the transactions that have changed the workspace."""
        if not self.workspace.exists():
            return None
        with self.workspace.open("rb") as file:
            return file.read(28)[24:]

    def publish(self):
        """Let the console publish whatever it thinks is due. Return the cause of its failure, or nothing."""
        if not self._publisher:
            target = PublishTarget(self.folder, Options(country="USA"))
            threads = () if IS_LAST_RELEASE else (Threads(),)
            self._publisher = _SteppedPublisher(self.workspace, target, self._now, *threads)
        return self._publisher.step()

    def restart(self):
        if self._publisher:
            self._publisher.close()
        self._publisher = None

    def send_medical(self, corridor_id, direction, name):
        """Give a medical flight the entry on offer, as the window does. Return False if there is none."""
        now, way = self._now(), ("forward", "reverse").index(direction)
        with Workspace(self.workspace) as store:
            record = store.record(now) if IS_LAST_RELEASE else store.records.read(now)
            corridor = (
                record.corridor(corridor_id) if IS_LAST_RELEASE else corridors_at(record, now)[corridor_id]
            )
            desk = MedicalDesk.read(store, record, corridor, now)
            try:
                offer = desk.offer(way if IS_LAST_RELEASE else Direction(way), now, name=name)
            except RuleError:
                return False
            (store.add_medical_flight if IS_LAST_RELEASE else store.flights.add_medical)(offer, now)
        return True

    def _now(self, zone=UTC):
        return datetime.fromtimestamp(self._clock(), zone)
