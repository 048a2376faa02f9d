"""A workspace: the working draft with its demand, every approved revision, and a log."""

import getpass
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from engine.core.errors import InputError, RuleError, error_context
from engine.core.plan import CorridorPlan, Plan
from engine.formats.atomic import writing
from engine.operations.approval import Revision, require_answered, sign
from engine.operations.clock import wall_clock
from engine.operations.record import Record
from engine.operations.seams import require_legal_seams
from engine.workspace import database
from engine.workspace.locations import default_workspace

if TYPE_CHECKING:
    from engine.scenario.model import Draft, Scenario
    from engine.workspace.draft_codec import DraftCodec


@cache
def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "operator"


@dataclass(frozen=True)
class Entry:
    """A line of the log. In a list of revisions or drafts, `number` and `name` are theirs."""

    number: int
    at: datetime
    who: str
    what: str
    why: str
    name: str = ""


class Workspace:
    """Each change is one transaction, on disk when its method returns. Use it from one thread at a time."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        if create and not path.exists():
            if path == default_workspace():
                with writing(path):
                    path.parent.mkdir(parents=True, exist_ok=True)
            database.create(path)
        self.path = path
        self._connection = database.connect(path)
        # Our draft's row, and the log entry that last changed it. If that moves, somebody else has written.
        self._own: tuple[int, int] | None = None
        self._record = Record()

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def copy_to(self, path: Path) -> None:
        if not database.create(path, self._connection):
            raise InputError(
                f"{path}: a file of this name exists and has been left as it is. Choose a new name"
            )

    def resume(self) -> "Draft | None":
        """The draft that was edited last, which later saves then continue; or else the latest revision."""
        with self._transaction("BEGIN"):
            rows = self._rows("SELECT id, entry FROM drafts ORDER BY entry DESC LIMIT 1")
            if rows:
                self._own = rows[0]
                return self.draft(rows[0][0])
        return self.draft_of_revision(self.latest) if self.latest else None

    def save(self, draft: "Draft", what: str, why: str = "", *, fresh: bool = False) -> bool:
        """Store an edit. A `fresh` draft leaves the earlier one in place.

        True if another console has changed our draft meanwhile; then both are kept, as two drafts.
        """
        with self._transaction():
            entry = self._note(login_name(), what, why)
            values = (
                entry,
                draft.scenario.name,
                self._codec.encode(draft.scenario),
                self._codec.encode_plans(draft.plans),
            )
            own = None if fresh else self._own
            update = (
                "UPDATE drafts SET entry = ?, name = ?, scenario = ?, plans = ? WHERE id = ? AND entry = ?"
            )
            if own and self._connection.execute(update, values + own).rowcount:
                row, forked = own[0], False
            else:
                insert = "INSERT INTO drafts (entry, name, scenario, plans) VALUES (?, ?, ?, ?)"
                row, forked = self._connection.execute(insert, values).lastrowid or 0, own is not None
        self._own = (row, entry)
        return forked

    def save_plans(self, plans: Mapping[str, CorridorPlan]) -> None:
        """Remember which of the equally good plans is on show."""
        if self._own:
            with self._transaction():
                update = "UPDATE drafts SET plans = ? WHERE id = ? AND entry = ?"
                self._connection.execute(update, (self._codec.encode_plans(plans), *self._own))

    def approve(
        self,
        plan: Plan,
        by: str,
        note: str = "",
        scenario: "Scenario | None" = None,
        after: int | None = None,
        now: datetime | None = None,
    ) -> Revision:
        """Store the next revision. The plan must answer `scenario`, and `after` must still be the latest.

        Its seams are checked while the workspace is locked. Without `now`, the clock is read only then.
        """
        with self._transaction():
            at = (now or wall_clock()).replace(microsecond=0)
            if scenario:
                require_answered(scenario, plan, at)
            if after is not None and after != self.latest:
                raise RuleError(
                    f"revision {self.latest} has just been approved elsewhere. Review the differences again"
                )
            number = self.latest + 1
            revision = sign(plan, number, by, note, at)
            require_legal_seams(self.record(), plan, at)
            entry = self._note(revision.approval.by, f"Approve revision {number}", revision.approval.note)
            stored = self._codec.encode(scenario) if scenario else None
            insert = "INSERT INTO revisions VALUES (?, ?, ?, ?, ?)"
            self._connection.execute(insert, (number, entry, plan.name, revision.text, stored))
        return revision

    def record(self) -> Record:
        """The same object for as long as nothing more is approved."""
        known = self._record
        if (latest := self.latest) != known.latest:
            newer = Record.of(self.revision(number).plan for number in range(known.latest + 1, latest + 1))
            self._record = Record(known.issues + newer.issues)
        return self._record

    def log_event(self, what: str, why: str = "") -> None:
        with self._transaction():
            self._note(login_name(), what, why)

    @property
    def latest(self) -> int:
        """The newest revision's number; 0 if there is none."""
        return int(self._rows("SELECT coalesce(max(number), 0) FROM revisions")[0][0])

    def revision(self, number: int | None = None) -> Revision:
        latest = self.latest
        number = latest if number is None else number
        if not latest:
            raise InputError(f"{self.path}: no plan has been approved in this workspace. Approve one first")
        if not 1 <= number <= latest:
            raise InputError(f"{self.path}: there is no revision {number}; it has revisions 1 to {latest}")
        with self._decoding():
            revision = Revision(self._rows("SELECT plan FROM revisions WHERE number = ?", number)[0][0])
        with error_context(f"{self.path}: revision {number}"):
            if revision.approval.revision != number:
                raise RuleError(f"it has been replaced by revision {revision.approval.revision}")
        return revision

    def draft_of_revision(self, number: int) -> "Draft":
        from engine.scenario.model import Draft

        draft = Draft.of_plan(self.revision(number).plan)
        stored = self._rows("SELECT scenario FROM revisions WHERE number = ?", number)[0][0]
        with self._decoding():
            return Draft(self._codec.decode(stored), draft.plans) if stored else draft

    def draft(self, number: int) -> "Draft":
        from engine.scenario.model import Draft

        with self._decoding():
            scenario, plans = self._rows("SELECT scenario, plans FROM drafts WHERE id = ?", number)[0]
            return Draft(self._codec.decode(scenario), self._codec.decode_plans(plans))

    def revisions(self) -> list[Entry]:
        return self._entries(
            "SELECT number, at, who, what, why, name FROM revisions JOIN log ON entry = log.id ORDER BY 1 DESC"
        )

    def other_drafts(self) -> list[Entry]:
        """Those left behind by opening another file, or by another console."""
        query = "SELECT drafts.id, at, who, what, why, name FROM drafts JOIN log ON entry = log.id ORDER BY entry DESC"
        return [entry for entry in self._entries(query) if not self._own or entry.number != self._own[0]]

    def log(self) -> list[Entry]:
        return self._entries("SELECT id, at, who, what, why FROM log ORDER BY id DESC")

    @cached_property
    def _codec(self) -> "DraftCodec":
        # Scenarios bring pandas with them, which approving and exporting a plan can do without.
        from engine.workspace.draft_codec import DraftCodec

        def put(name: str, data: bytes) -> None:
            self._connection.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?)", (name, data))

        return DraftCodec(put, lambda name: self._rows("SELECT data FROM blobs WHERE name = ?", name)[0][0])

    def _rows(self, query: str, *values: object) -> list[Any]:
        with database.explained(self.path):
            return self._connection.execute(query, values).fetchall()

    def _entries(self, query: str) -> list[Entry]:
        return [
            Entry(number, datetime.fromisoformat(when), *rest) for number, when, *rest in self._rows(query)
        ]

    def _note(self, who: str, what: str, why: str) -> int:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        insert = "INSERT INTO log (at, who, what, why) VALUES (?, ?, ?, ?)"
        return self._connection.execute(insert, (now, who, what, why)).lastrowid or 0

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError, TypeError, EOFError):
            raise InputError(f"{self.path}: {database.DAMAGED}") from None

    @contextmanager
    def _transaction(self, begin: str = "BEGIN IMMEDIATE") -> Iterator[None]:
        with database.explained(self.path):
            self._connection.execute(begin)
            try:
                yield
                self._connection.commit()
            except BaseException:
                self._connection.rollback()
                if "_codec" in vars(self):
                    self._codec.forget()
                raise
