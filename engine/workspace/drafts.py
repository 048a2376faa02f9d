"""Saves and loads a workspace's drafts. A draft is a scenario together with the plans last displayed for it."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from engine.core.errors import InputError
from engine.core.plan import CorridorPlan
from engine.workspace.blobs import Blobs
from engine.workspace.database import Database
from engine.workspace.log import Log, LogEntry, read_entries
from engine.workspace.revisions import Revisions

if TYPE_CHECKING:
    from engine.scenario.model import Draft
    from engine.workspace.draft_codec import DraftCodec


class _OwnDraft(NamedTuple):
    """Identifies the draft that this connection saves to, and its last edit, to detect saves by another console."""

    number: int
    entry: int  # the line of the log for the draft's last edit


class Drafts:
    """A workspace's drafts. Each connection saves to one draft of its own, and never overwrites another's edits."""

    def __init__(self, database: Database, log: Log, revisions: Revisions) -> None:
        self._database, self._log, self._revisions = database, log, revisions
        self._own: _OwnDraft | None = None

    @cached_property
    def codec(self) -> "DraftCodec":
        # Scenarios bring pandas with them, which approving and exporting a plan can do without.
        from engine.workspace.draft_codec import DraftCodec

        return DraftCodec(Blobs(self._database))

    @property
    def own_number(self) -> int:
        """The number of the draft that `save` writes to, or 0 if there is none yet."""
        return self._own.number if self._own else 0

    def resume(self) -> "Draft | None":
        """Load the most recently edited draft, and make it the draft that `save` writes to.

        With no stored draft, return a draft of the latest revision, or None if there is no revision either.
        """
        with self._database.reading():
            if rows := self._database.rows("SELECT id, entry FROM drafts ORDER BY entry DESC LIMIT 1"):
                self._own = _OwnDraft(*rows[0])
                return self.read(self.own_number)
            latest = self._revisions.latest
            return self.of_revision(latest) if latest else None

    def save(
        self, draft: "Draft", what: str, why: str = "", *, fresh: bool = False, corridor: str = ""
    ) -> bool:
        """Store an edited draft, and add `what` to the log. With `fresh`, store it as a new draft and keep the old one.

        Return True if another console has saved to the same draft meanwhile. Both versions are then kept, as two
        drafts.
        """
        change, codec, own = self._database.change, self.codec, None if fresh else self._own
        with self._database.writing():
            entry = self._log.add(what, why, corridor)
            values = entry, draft.scenario.name, codec.encode(draft.scenario), codec.encode_plans(draft.plans)
            update = (
                "UPDATE drafts SET entry = ?, name = ?, scenario = ?, plans = ? WHERE id = ? AND entry = ?"
            )
            if own and change(update, *values, *own).rowcount:
                number, forked = own.number, False
            else:
                insert = "INSERT INTO drafts (entry, name, scenario, plans) VALUES (?, ?, ?, ?)"
                number, forked = change(insert, *values).lastrowid or 0, own is not None
        self._own = _OwnDraft(number, entry)
        return forked

    def save_plans(self, plans: Mapping[str, CorridorPlan]) -> None:
        """Store the displayed plans with the current draft, so that reopening the draft shows exactly the same plans.

        Solving again might give different plans that are equally good.
        """
        if self._own:
            with self._database.writing():
                update = "UPDATE drafts SET plans = ? WHERE id = ? AND entry = ?"
                self._database.change(update, self.codec.encode_plans(plans), *self._own)

    def read(self, number: int) -> "Draft":
        from engine.scenario.model import Draft

        with self._database.reading():
            rows = self._database.rows("SELECT scenario, plans FROM drafts WHERE id = ?", number)
            if not rows:
                raise InputError(
                    f"{self._database.path}: that draft was dropped when the workspace was compacted"
                )
            with self._database.decoding(f"draft {number}"):
                return Draft(self.codec.decode(rows[0][0]), self.codec.decode_plans(rows[0][1]))

    def of_revision(self, number: int) -> "Draft":
        """Return an approved revision as an editable draft, using its original scenario if one was stored."""
        from engine.scenario.model import Draft

        with self._database.reading():
            draft = Draft.of_plan(self._revisions.read(number).plan)
            stored = self._revisions.scenario_text(number)
            with self._database.decoding(f"the draft of revision {number}"):
                return Draft(self.codec.decode(stored, signed=True), draft.plans) if stored else draft

    def revision_at_last_edit(self) -> int:
        """Return the number of the latest revision approved before the current draft's last edit.

        If this connection has no draft, return the latest revision's number.
        """
        query = "SELECT coalesce(max(number), 0) FROM revisions WHERE entry < ?"
        return int(self._database.rows(query, self._own.entry)[0][0]) if self._own else self._revisions.latest

    def others(self) -> list[LogEntry]:
        """Return the log line of the last edit to each draft, newest first, leaving out this connection's own draft."""
        query = "SELECT drafts.id, at, who, what, why, name FROM drafts JOIN log ON entry = log.id"
        return read_entries(
            self._database, f"{query} WHERE drafts.id != ? ORDER BY entry DESC", self.own_number
        )

    def drop_older(self, keep: int) -> int:
        """Delete every draft but the one edited last and the one numbered `keep`. Return how many were deleted."""
        older = "DELETE FROM drafts WHERE entry < (SELECT max(entry) FROM drafts) AND id != ?"
        with self._database.writing():
            return self._database.change(older, keep).rowcount
