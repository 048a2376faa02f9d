"""The feeds, source of tracks and publishing folder chosen for each workspace, kept in the user's preferences.

They are never kept in the workspace, so a file that somebody sends cannot cause a request or name a place to write
to. Credentials are kept nowhere.
"""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from console.state.preferences import Preferences
from engine import InputError
from engine.exports.options import AUTHORITY_OPTIONS, Options
from engine.operations.feed.address import FeedAddress
from engine.tracks.sources.source import TrackSource
from engine.watcher.publishing import PublishTarget

_PUBLISHING = "publishing"
_UNUSABLE = (ValueError, TypeError, LookupError, AttributeError, InputError)  # missing, or edited by hand


class RememberedSources:
    """One workspace's feed addresses, source of tracks and published folder. With no path, nothing is kept."""

    def __init__(self, preferences: Preferences, workspace: Path | None) -> None:
        self._preferences, self._path = preferences, workspace.resolve() if workspace else None

    def feeds(self) -> dict[str, FeedAddress]:
        """Return the addresses of the feeds that were left running, by corridor id."""
        with suppress(*_UNUSABLE):
            return {
                corridor_id: replace(FeedAddress.parse(location), is_partial=had_credentials)
                for corridor_id, (location, had_credentials) in json.loads(self._get("feeds")).items()
            }
        return {}

    def keep_feeds(self, addresses: Mapping[str, FeedAddress]) -> None:
        stored = {key: [each.location, each.has_credentials] for key, each in addresses.items()}
        self._set("feeds", json.dumps(stored))

    def tracks(self) -> TrackSource | None:
        """Return the source of tracks that was left running, or None."""
        with suppress(*_UNUSABLE):
            return TrackSource.from_stored(json.loads(self._get("tracks")))
        return None

    def keep_tracks(self, source: TrackSource | None) -> None:
        self._set("tracks", json.dumps(source.stored()) if source else "")

    def destination(self) -> PublishTarget | None:
        """Return the publishing folder and options last chosen for this workspace in any window, or None."""
        self._preferences.reload()
        return self._destinations().get(self._path) if self._path else None

    def keep_destination(self, destination: PublishTarget | None) -> list[Path]:
        """Remember the folder to which this workspace is published.

        Other workspaces that were published to the same folder lose that setting. Return their paths.
        """
        chosen = {path: each for path, each in self._destinations().items() if path != self._path}
        rivals = [path for path, each in chosen.items() if destination and each.folder == destination.folder]
        if self._path and destination:
            chosen[self._path] = destination
        stored = {
            str(path): {name: getattr(each.options, name) for name in AUTHORITY_OPTIONS}
            | {"folder": str(each.folder)}
            for path, each in chosen.items()
            if path not in rivals
        }
        self._preferences.set(_PUBLISHING, json.dumps(stored))
        return rivals

    def _destinations(self) -> dict[Path, PublishTarget]:
        with suppress(*_UNUSABLE):
            return {
                Path(workspace): PublishTarget(Path(each.pop("folder")), Options(**each))
                for workspace, each in json.loads(self._preferences.get(_PUBLISHING) or "{}").items()
            }
        return {}

    def _get(self, group: str) -> str:
        return str(self._preferences.get(_key(group, self._path))) if self._path else ""

    def _set(self, group: str, text: str) -> None:
        if self._path:
            self._preferences.set(_key(group, self._path), text)


def _key(group: str, workspace: Path) -> str:
    return f"{group}/{hashlib.sha256(bytes(workspace)).hexdigest()[:16]}"
