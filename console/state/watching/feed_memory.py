"""Keeps feeds across a restart: their counts in the workspace, and their addresses in the user's preferences.

So a workspace that somebody sends can never cause a request. Credentials go in neither.
"""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from console.state.notices import Notices
from console.state.preferences import Preferences
from console.state.storage.workspace import OpenWorkspace
from engine import InputError
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.polling import Poll
from engine.operations.feed.status import Feed, FeedPhase


def _preference(workspace: Path) -> str:
    return f"feeds/{hashlib.sha256(bytes(workspace.resolve())).hexdigest()[:16]}"


class FeedMemory:
    """Stores and recalls each corridor's counts, and the address of each feed that is started."""

    def __init__(self, saver: OpenWorkspace, preferences: Preferences, notices: Notices) -> None:
        self._saver, self._preferences, self._notices = saver, preferences, notices

    def keep_counts(self, corridor_id: str, counts: FeedCounts | None) -> None:
        self._saver.set_value(f"feed/{corridor_id}", counts.stored() if counts else None)

    def keep_addresses(self, feeds: Mapping[str, Feed]) -> None:
        """Remember where the feeds are that the operator has started and not stopped."""
        started = {
            corridor_id: [feed.address.location, feed.address.has_credentials]
            for corridor_id, feed in feeds.items()
            if feed.address and feed.phase is not FeedPhase.STOPPED
        }
        if workspace := self._saver.store:
            self._preferences.set(_preference(workspace.path), json.dumps(started))

    def recall(self, corridor_id: str) -> Feed | None:
        counts, address = self._counts(corridor_id), self._addresses().get(corridor_id)
        if counts and address:
            return Feed(Poll(counts)).started(address)
        return Feed(Poll(counts)) if counts and counts.counts else None

    def _counts(self, corridor_id: str) -> FeedCounts | None:
        try:
            stored = self._saver.value(f"feed/{corridor_id}")
            return FeedCounts.from_stored(stored) if stored else None
        except InputError as error:
            self._notices.warn([f"{corridor_id}: {error}."])
            return None

    def _addresses(self) -> dict[str, FeedAddress]:
        if workspace := self._saver.store:
            with suppress(ValueError, TypeError, AttributeError, InputError):  # none, or edited by hand
                kept = json.loads(self._preferences.get(_preference(workspace.path)))
                return {
                    key: replace(FeedAddress.parse(place), is_partial=partial)
                    for key, (place, partial) in kept.items()
                }
        return {}
