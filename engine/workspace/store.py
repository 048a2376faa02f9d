"""A workspace: the working draft with its demand, every approved revision, and a log."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from engine.core.errors import InputError, RuleError, error_context
from engine.core.plan import CorridorPlan, Plan
from engine.core.progress import Progress, no_progress
from engine.formats.atomic import writing
from engine.operations.approving.approval import (
    Revision,
    approval_time,
    require_answered,
    require_approvable,
    sign,
)
from engine.operations.approving.cautions import dropped_by
from engine.operations.checks.faults import require_no_faults
from engine.operations.clock import wall_clock
from engine.operations.flights.approving import entries_for_approval
from engine.operations.record.model import Record
from engine.workspace import database, tables
from engine.workspace.blobs import Blobs
from engine.workspace.connection import DAMAGED, WAIT_SECONDS
from engine.workspace.flight_store import FlightStore
from engine.workspace.hold_store import HoldStore
from engine.workspace.listing import Listing
from engine.workspace.locations import default_workspace
from engine.workspace.log import LogEntry, add_entry, read_entries
from engine.workspace.shift_store import ShiftStore

if TYPE_CHECKING:
    from engine.scenario.model import Draft, Scenario
    from engine.workspace.draft_codec import DraftCodec


class Workspace(HoldStore, FlightStore, ShiftStore):
    """An open workspace, for one thread at a time. Each change is one transaction, on disk when it returns."""

    def __init__(
        self, path: Path, *, create: bool = False, wait_seconds: float = WAIT_SECONDS, checked: bool = False
    ) -> None:
        """Open the file. One that this program has `checked` for damage already is not read through again."""
        if create and not path.exists():
            if path == default_workspace():
                with writing(path):
                    path.parent.mkdir(parents=True, exist_ok=True)
            database.create(path)
        super().__init__(database.Database(path, wait_seconds, checked=checked))
        self.path = path
        # Our draft's row, and the log entry that last changed it. If that moves, somebody else has written.
        self._own: tuple[int, int] | None = None

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def wait_at_most(self, seconds: float) -> None:
        """Set how long to wait for another program's lock before raising LockedError."""
        self._database.wait_at_most(seconds)

    def migrate(self) -> None:
        """Bring the file up to this version at once, and not as part of the first change."""
        if self._database.version < tables.VERSION:
            with self._database.writing():
                pass

    @property
    def backup(self) -> Path | None:
        """Where the file of the earlier version is kept, if a change made here has migrated it."""
        return self._database.backup

    def copy_to(self, path: Path) -> None:
        if not self._database.copy_to(path):
            raise InputError(
                f"{path}: a file of this name exists and has been left as it is. Choose a new name"
            )

    def compact(self, *, drop_drafts: bool = False, keep_draft: int = 0) -> int:
        """Give back the space of demand that nothing uses. Returns how many drafts it dropped.

        `drop_drafts` spares only the draft that was edited last, and that numbered `keep_draft`.
        """
        older = "DELETE FROM drafts WHERE entry < (SELECT max(entry) FROM drafts) AND id != ?"
        with self._database.writing():
            dropped = self._database.change(older, keep_draft).rowcount if drop_drafts else 0
            Blobs(self._database).remove_unused()
            add_entry(
                self._database, "Compact the workspace", f"Drafts dropped: {dropped}" if dropped else ""
            )
        self._database.vacuum()
        return dropped

    # Drafts

    @property
    def draft_number(self) -> int:
        """The number of the draft that saves continue, or 0 if there is none yet."""
        return self._own[0] if self._own else 0

    def resume(self) -> "Draft | None":
        """Take up the draft that was edited last, which later saves then continue; or else the latest revision."""
        with self._database.reading():
            if rows := self._database.rows("SELECT id, entry FROM drafts ORDER BY entry DESC LIMIT 1"):
                self._own = rows[0]
                return self.draft(self.draft_number)
            return self.draft_of_revision(self.latest) if self.latest else None

    def save(
        self, draft: "Draft", what: str, why: str = "", *, fresh: bool = False, corridor: str = ""
    ) -> bool:
        """Store an edit. A `fresh` draft leaves the earlier one in place.

        True if another console has changed our draft meanwhile; then both are kept, as two drafts.
        """
        change, codec, own = self._database.change, self._codec, None if fresh else self._own
        with self._database.writing():
            entry = add_entry(self._database, what, why, corridor=corridor)
            values = entry, draft.scenario.name, codec.encode(draft.scenario), codec.encode_plans(draft.plans)
            update = (
                "UPDATE drafts SET entry = ?, name = ?, scenario = ?, plans = ? WHERE id = ? AND entry = ?"
            )
            if own and change(update, *values, *own).rowcount:
                row, forked = own[0], False
            else:
                insert = "INSERT INTO drafts (entry, name, scenario, plans) VALUES (?, ?, ?, ?)"
                row, forked = change(insert, *values).lastrowid or 0, own is not None
        self._own = (row, entry)
        return forked

    def save_plans(self, plans: Mapping[str, CorridorPlan]) -> None:
        """Remember which of the equally good plans is on show."""
        if self._own:
            with self._database.writing():
                update = "UPDATE drafts SET plans = ? WHERE id = ? AND entry = ?"
                self._database.change(update, self._codec.encode_plans(plans), *self._own)

    def draft(self, number: int) -> "Draft":
        from engine.scenario.model import Draft

        with self._database.reading():
            rows = self._database.rows("SELECT scenario, plans FROM drafts WHERE id = ?", number)
            if not rows:
                raise InputError(f"{self.path}: that draft was dropped when the workspace was compacted")
            with self._decoding(f"draft {number}"):
                return Draft(self._codec.decode(rows[0][0]), self._codec.decode_plans(rows[0][1]))

    def draft_of_revision(self, number: int) -> "Draft":
        from engine.scenario.model import Draft

        with self._database.reading():
            draft = Draft.of_plan(self.revision(number).plan)
            [(stored,)] = self._database.rows("SELECT scenario FROM revisions WHERE number = ?", number)
            with self._decoding(f"the draft of revision {number}"):
                return Draft(self._codec.decode(stored, signed=True), draft.plans) if stored else draft

    def latest_before_draft(self) -> int:
        """Give the latest revision that was approved before our draft was last edited; with no draft, the latest."""
        query = "SELECT coalesce(max(number), 0) FROM revisions WHERE entry < ?"
        return int(self._database.rows(query, self._own[1])[0][0]) if self._own else self.latest

    def other_drafts(self) -> list[LogEntry]:
        """List the drafts left behind by opening another file, or by another console, newest first."""
        query = "SELECT drafts.id, at, who, what, why, name FROM drafts JOIN log ON entry = log.id"
        return read_entries(
            self._database, f"{query} WHERE drafts.id != ? ORDER BY entry DESC", self.draft_number
        )

    # Approval

    def approve(
        self,
        plan: Plan,
        by: str,
        note: str = "",
        scenario: "Scenario | None" = None,
        after: int | None = None,
        now: datetime | Callable[[], datetime] | None = None,
        progress: Progress = no_progress,
        last_check: Callable[[datetime], object] | None = None,
    ) -> Revision:
        """Store the next revision. The plan must answer `scenario`, and `after` must still be the latest.

        Flights are allocated first, so that a hold need not wait for that. The clock is read again, and seams and
        airspace are checked, while the workspace is locked. `last_check` is given that time, and may still refuse.
        """
        require_approvable(plan, by)
        clock: Callable[[], datetime] = (lambda: now) if isinstance(now, datetime) else now or wall_clock
        while True:
            self._record_for(plan, at := self._time_of_approval(clock(), plan))  # so that it is read by then
            entries = entries_for_approval(self, plan, at, scenario, progress)
            with self._database.writing():
                at = self._time_of_approval(clock(), plan)
                if scenario:
                    require_answered(scenario, plan, at)
                if after is not None and after != self.latest:
                    raise RuleError(
                        f"revision {self.latest} has just been approved elsewhere. Review the differences again"
                    )
                if entries.is_current(self, at):
                    revision = self._add_revision(sign(plan, self.latest + 1, by, note, at), plan, scenario)
                    self._store_entries(revision.approval.revision, entries.days)
                    if last_check:
                        last_check(at)
                    return revision

    def _time_of_approval(self, now: datetime, plan: Plan) -> datetime:
        return approval_time(now, next((each.approved for each in self.listings()[-1:]), None), plan.horizon)

    def _record_for(self, plan: Plan, at: datetime) -> Record:
        return self.record(at - timedelta(minutes=max(each.problem.flush_minutes for each in plan.corridors)))

    def _add_revision(self, revision: Revision, plan: Plan, scenario: "Scenario | None") -> Revision:
        database, approval = self._database, revision.approval
        number, at = approval.revision, approval.at.astimezone(UTC)
        require_no_faults(record := self._record_for(plan, at), plan, at)
        for each in dropped_by(record, plan, at):
            add_entry(database, f"Drop {each}", f"By revision {number}", approval.by, at, each.corridor_id)
        entry = add_entry(database, f"Approve revision {number}", approval.note, approval.by, at)
        stored = self._codec.encode(scenario) if scenario else None
        database.change(tables.ADD_LISTING, *Listing.of(number, revision.text).to_row())
        database.change(
            "INSERT INTO revisions VALUES (?, ?, ?, ?, ?)", number, entry, plan.name, revision.text, stored
        )
        return revision

    # Small values

    def values(self) -> dict[str, Any]:
        """Read the small values that belong to the workspace but to no draft, such as a feed's counts."""
        rows = self._database.rows_since(2, "SELECT name, value FROM named_values")
        with self._decoding("its settings"):
            return {name: json.loads(text) for name, text in rows}

    def value(self, name: str) -> Any:
        return self.values().get(name)

    def set_value(self, name: str, value: object) -> None:
        """Store a value that JSON can hold. None removes it."""
        with self._database.writing():
            self._database.change("DELETE FROM named_values WHERE name = ?", name)
            if value is not None:
                self._database.change("INSERT INTO named_values VALUES (?, ?)", name, json.dumps(value))

    @cached_property
    def _codec(self) -> "DraftCodec":
        # Scenarios bring pandas with them, which approving and exporting a plan can do without.
        from engine.workspace.draft_codec import DraftCodec

        return DraftCodec(Blobs(self._database))

    @contextmanager
    def _decoding(self, part: str) -> Iterator[None]:
        with error_context(f"{self.path}: {part}"):
            try:
                yield
            except (ValueError, LookupError, TypeError, AttributeError, EOFError):
                raise InputError(DAMAGED) from None
