"""Publishes the open workspace to the folder that the operator has chosen for it."""

import json
import os
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from console.state.notices import Notices
from console.state.observable import Observable
from console.state.preferences import Preferences
from console.state.storage.workspace import OpenWorkspace
from console.state.watching.publish_loop import PublishLoop, PublishStatus, PublishTarget
from engine import InputError
from engine.exports.options import AUTHORITY_OPTIONS, Options
from engine.formats.atomic import writing
from engine.operations.watch.alert import Alert, Priority, Response

CHOOSE_FOLDER = "choose-publishing-folder"  # the alert's action
_PREFERENCE = "publishing"
_TICK_MS = 250


class Publisher(QObject):
    """The folder is kept in the user's preferences, by workspace: no opened file can name a place to write to."""

    def __init__(
        self,
        parent: QObject,
        saver: OpenWorkspace,
        preferences: Preferences,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self._saver, self._preferences, self._notices, self._now = saver, preferences, notices, now
        self.status = Observable(PublishStatus(), self)
        self.alerts = self.status.map(_alerts)
        self._path = self._workspace_path()
        self._loop: PublishLoop | None = None
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        saver.switched.connect(self._follow_workspace)
        self._follow_choice()

    def choose(self, destination: PublishTarget) -> None:
        """Publish there from now on. A folder states one workspace, so any other gives it up."""
        path, folder = self._saver.require().path.resolve(), destination.folder
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file. Choose a folder")
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise InputError(f"{folder}: this folder is read-only. Choose another")
        choices = self._choices()
        rivals = [key for key, each in choices.items() if each.folder == folder and key != path]
        self._store({key: each for key, each in choices.items() if key not in rivals} | {path: destination})
        self._saver.log("Start publishing")
        if rivals:
            self._notices.warn(
                [f"{folder} now states this workspace, and {rivals[0]} is no longer published."]
            )
        else:
            self._notices.tell(f"Every approval, hold and release is now published in {folder}.")

    def stop(self) -> None:
        choices = self._choices()
        if self._path and (stopped := choices.pop(self._path, None)):
            self._store(choices)
            self._saver.log("Stop publishing")
            self._notices.warn(
                [f"Publishing has stopped. The files in {stopped.folder} will go out of date."]
            )

    def close(self) -> None:
        self._timer.stop()
        if loop := self._loop:
            self._loop = None
            loop.finish()
            loop.wait()

    def _tick(self) -> None:
        self._preferences.reload()
        was_publishing = self._loop is not None
        self._follow_choice()
        if was_publishing and self._loop is None:
            self._notices.warn(["This workspace is no longer published: another window has changed that."])

    def _follow_workspace(self, same_work: bool) -> None:
        """The folder goes with the work into a copy. Left with the original, it would miss every later hold."""
        earlier, self._path = self._path, self._workspace_path()
        if same_work and earlier and self._path and earlier in (choices := self._choices()):
            choices[self._path] = choices.pop(earlier)
            self._store(choices)
        elif self._loop:
            self._loop.finish()
            self._loop = None
        self._follow_choice()

    def _follow_choice(self) -> None:
        wanted = self._choices().get(self._path) if self._path else None
        if self._loop and (self._loop.path, self._loop.destination) != (self._path, wanted):
            self._loop.stop()
            self._loop = None
        if self._path and wanted and not self._loop:
            self._loop = PublishLoop(self._path, wanted, self._now)
        self.status.set(self._loop.status if self._loop else PublishStatus())

    def _workspace_path(self) -> Path | None:
        return self._saver.store.path.resolve() if self._saver.store else None

    def _choices(self) -> dict[Path, PublishTarget]:
        try:
            return {
                Path(workspace): PublishTarget(Path(each.pop("folder")), Options(**each))
                for workspace, each in json.loads(self._preferences.get(_PREFERENCE) or "{}").items()
            }
        except (ValueError, TypeError, LookupError, AttributeError, InputError):  # edited by hand
            return {}

    def _store(self, choices: dict[Path, PublishTarget]) -> None:
        entries = {
            str(workspace): {name: getattr(each.options, name) for name in AUTHORITY_OPTIONS}
            | {"folder": str(each.folder)}
            for workspace, each in choices.items()
        }
        self._preferences.set(_PREFERENCE, json.dumps(entries))
        self._follow_choice()


def _alerts(status: PublishStatus) -> tuple[Alert, ...]:
    if not (status.destination and status.failure):
        return ()
    text = f"Publishing has failed, so those who fly may miss a hold or an approval. {status.failure}"
    response = Response("Change folder…", CHOOSE_FOLDER)
    return (Alert(f"publishing/{status.destination.folder}", "", Priority.HIGH, text, (response,)),)
