"""The `Workspace` class, which joins the stores of drafts, revisions, flights and the log, and approves plans."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, Self, TypeVar, cast

from engine.core.errors import RuleError
from engine.core.plan import Plan
from engine.core.progress import Progress, no_progress
from engine.core.text import capitalised
from engine.formats.atomic import writing
from engine.operations.approving.approval import (
    CLOCK_ADVICE,
    Revision,
    approval_time,
    clock_doubt,
    require_answered,
    require_approvable,
    sign,
)
from engine.operations.approving.cautions import dropped_by, warnings_of_approving
from engine.operations.checks.faults import require_no_faults
from engine.operations.clock import wall_clock
from engine.operations.flights.approving import entries_for_approval
from engine.operations.record.model import Record
from engine.workspace.database import WAIT_SECONDS, Database, create_file
from engine.workspace.drafts import Drafts
from engine.workspace.events import Events
from engine.workspace.flights import Flights
from engine.workspace.holds import Holds
from engine.workspace.locations import default_workspace
from engine.workspace.log import Log
from engine.workspace.records import Records
from engine.workspace.revisions import Revisions
from engine.workspace.shift import Shift
from engine.workspace.values import NamedValues

if TYPE_CHECKING:
    from engine.scenario.model import Scenario

_CLOCK_TRUSTED = "log line that trusts a clock"  # a named value
Part = TypeVar("Part")


class _OfPresentFile(Generic[Part]):
    """A part of a `Workspace`. Asking for any part builds them all anew if the file has been replaced."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, workspace: "Workspace", part: Part) -> None:
        vars(workspace)[self._name] = part

    def __get__(self, workspace: "Workspace", owner: type) -> Part:
        workspace._follow_file()
        return cast(Part, vars(workspace)[self._name])


class Workspace:
    """An open workspace file, for one thread at a time. Attributes such as `drafts` and `revisions` give its contents.

    Each change is one transaction, and is on disk when the call returns. To make several changes one transaction, put
    them within `with workspace.database.writing()`.

    If the file is replaced, as by a backup, every attribute becomes a new object, so nothing cached outlives its file.
    Whoever keeps what was read must keep `database` with it, and read again when that is another object.
    """

    database = _OfPresentFile[Database]()
    log = _OfPresentFile[Log]()
    values = _OfPresentFile[NamedValues]()
    events = _OfPresentFile[Events]()
    revisions = _OfPresentFile[Revisions]()
    drafts = _OfPresentFile[Drafts]()
    records = _OfPresentFile[Records]()
    holds = _OfPresentFile[Holds]()
    flights = _OfPresentFile[Flights]()
    shift = _OfPresentFile[Shift]()

    def __init__(self, path: Path, *, create: bool = False, wait_seconds: float = WAIT_SECONDS) -> None:
        """Open a workspace file, and check it for damage. `create` makes the file if it is missing."""
        if create and not path.exists():
            if path == default_workspace():
                with writing(path):
                    path.parent.mkdir(parents=True, exist_ok=True)
            create_file(path)
        self.path = path
        self._build_on(database := Database(path, wait_seconds))
        try:
            database.verify()
        except BaseException:
            database.close()
            raise

    def _follow_file(self) -> None:
        if (old := self._database).is_replaced():
            old.close()
            log = self._log
            self._build_on(Database(self.path, old.wait_seconds))
            self._log.operator, self._log.clock = log.operator, log.clock

    def _build_on(self, database: Database) -> None:
        self.database = self._database = database
        self.log = self._log = Log(database)
        self.values = NamedValues(database)
        self.events = Events(database, self.log)
        self.revisions = Revisions(database, self.log)
        self.drafts = Drafts(database, self.log, self.revisions)
        self.records = Records(database, self.revisions, self.events)
        self.holds = Holds(database, self.records, self.events, self.log)
        self.flights = Flights(database, self.revisions, self.records, self.events)
        self.shift = Shift(database, self.log, self.events)

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def last_stored(self) -> datetime | None:
        """Return the latest time of anything stored, leaving out what came before a clock was last said to be right.

        Every revision, hold and other action has a line in the log.
        """
        with self.database.reading():
            return self.log.latest_time(since=self.values.get(_CLOCK_TRUSTED) or 0)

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
        *,
        trust_clock: bool = False,
    ) -> Revision:
        """Check a plan, and store it as the next revision, along with its flights' lanes and entry times.

        If `scenario` is given, the plan must have been made from it. If `after` is given, it must still be the latest
        revision's number. Flights are allocated before the workspace is locked, so that a hold never waits for that
        work. Under the lock, the clock is read again, and flushes and airspace are checked against other revisions.
        `last_check` is then called with the time of approval, and may raise to undo the approval.

        A clock that is more than five minutes behind anything stored is refused, unless `trust_clock` says it is right.
        """
        require_approvable(plan, by)
        clock: Callable[[], datetime] = (lambda: now) if isinstance(now, datetime) else now or self.log.clock
        database = self.database  # what is worked out from one file must not be stored in another
        while True:
            at = self._time_of_approval(clock(), plan, trust_clock)
            self._record_for(plan, at)  # fills the cache, so that the lock is held only briefly
            entries = entries_for_approval(self, plan, at, scenario, progress)
            with database.writing():
                at, latest = self._time_of_approval(clock(), plan, trust_clock), self.revisions.latest
                if scenario:
                    require_answered(scenario, plan, at)
                if after is not None and after != latest:
                    raise RuleError(
                        f"revision {latest} has just been approved elsewhere. Review the differences again"
                    )
                if entries.is_current(self, at):
                    if trust_clock:
                        self._trust_clock(at, plan, by)
                    revision = sign(plan, latest + 1, by, note, at)
                    self._check_and_store(revision, plan, scenario)
                    self.flights.insert_entries(entries.days)
                    if last_check:
                        last_check(at)
                    return revision

    def _time_of_approval(self, now: datetime, plan: Plan, trust_clock: bool) -> datetime:
        last_stored = None if trust_clock else self.last_stored()
        if doubt := clock_doubt(now, last_stored, plan.horizon):
            raise RuleError(f"{doubt}. Nothing was approved. {CLOCK_ADVICE}")
        return approval_time(now, last_stored)

    def _trust_clock(self, now: datetime, plan: Plan, by: str) -> None:
        doubt = clock_doubt(now, self.last_stored(), plan.horizon)
        line = self.log.add("Trust this clock", capitalised(doubt), at=now, who=by.strip())
        self.values.set(_CLOCK_TRUSTED, line)

    def _record_for(self, plan: Plan, at: datetime) -> Record:
        longest_flush = timedelta(minutes=max(each.problem.flush_minutes for each in plan.corridors))
        return self.records.read(at, (at - longest_flush, at))

    def _check_and_store(self, revision: Revision, plan: Plan, scenario: "Scenario | None") -> None:
        approval, at = revision.approval, revision.approval.at.astimezone(UTC)
        require_no_faults(record := self._record_for(plan, at), plan, at)
        for each in dropped_by(record, plan, at):
            self.log.add(
                f"Drop {each}", f"By revision {approval.revision}", each.corridor_id, at, approval.by
            )
        self.revisions.insert(revision, plan.name, self.drafts.codec.encode(scenario) if scenario else None)


class Approved(NamedTuple):
    """A revision that has been stored, with the warnings that its approver should see."""

    revision: Revision
    warnings: list[str]
    backup: Path | None  # of the workspace's earlier format version, if this approval migrated the file


def approve_in(path: Path, plan: Plan, by: str, note: str, *, trust_clock: bool = False) -> Approved:
    """Approve a plan for a command or a script, in the workspace at `path`, which is created if it is missing."""
    require_approvable(plan, by)
    warnings = []
    if not path.exists():
        require_no_faults(Record(), plan, wall_clock())  # so that a refusal leaves no file behind
        warnings.append(
            f"{path}: there was no workspace here, so a new one was created. "
            "Nothing that is in force in another workspace has been checked"
        )
    with Workspace(path, create=True) as workspace:
        record = workspace.records.read(wall_clock())
        revision = workspace.approve(plan, by, note, trust_clock=trust_clock)
    warnings += warnings_of_approving(record, plan, revision.approval.at)
    return Approved(revision, warnings, workspace.database.backup)
