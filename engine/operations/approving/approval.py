"""Checks and signs a plan. Only a signed plan, called a revision, may be exported."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING

from engine.core.checker import require_flyable
from engine.core.errors import InputError, RuleError
from engine.core.horizon import Horizon
from engine.core.plan import Approval, Plan
from engine.core.text import encodable
from engine.formats.plan_reader import parse_plan
from engine.formats.plan_writer import digest, json_text, plan_document
from engine.operations.clock import wall_clock
from engine.operations.fitting.problem import same_intent
from engine.operations.record.model import first_slot

if TYPE_CHECKING:
    from engine.scenario.model import Scenario


_CLOCK_ERROR = timedelta(minutes=5)  # between two computers, or after a correction
CLOCK_ADVICE = (
    "Set the clock right. If this clock is right and another was fast, say so: approve with --trust-clock, or "
    "tick that in the console. A hold can be given meanwhile"
)


@dataclass(frozen=True)
class Revision:
    """An approved plan, kept as the exact JSON text that was signed, so that its digest matches in any release."""

    text: str

    def verified(self) -> Plan:
        """Parse and return the plan, checking its digest, the lane rules and the length of the flush each time."""
        plan = parse_plan(self.text)
        if plan.approval is None:
            raise RuleError("this plan is a draft; approve it first")
        require_flyable(plan)
        return plan

    @cached_property
    def plan(self) -> Plan:
        return self.verified()

    @property
    def approval(self) -> Approval:
        assert self.plan.approval is not None
        return self.plan.approval


def require_approvable(plan: Plan, by: str) -> None:
    """Raise unless `by` is a name, and the plan obeys the lane rules with flushes long enough to empty its lanes."""
    if not by.strip():
        raise InputError("an approval needs the name of the person who gives it")
    require_flyable(plan)


def approval_time(now: datetime, last_stored: datetime | None) -> datetime:
    """Return the time that an approval given `now` is dated: `last_stored`, if that is up to five minutes later.

    `last_stored` is the latest time of anything in the workspace. A clock that is further behind is taken at its
    word, and `clock_doubt` bars the approval.
    """
    now = now.replace(microsecond=0)
    return last_stored if last_stored and now < last_stored <= now + _CLOCK_ERROR else now


def clock_doubt(now: datetime, last_stored: datetime | None, horizon: Horizon) -> str:
    """Return a sentence that names both times if the clock is more than five minutes behind `last_stored`, or else "".

    An approval on a slow clock would change what was in force in the past, and so could turn a lane with no flush.
    """
    if last_stored is None or approval_time(now, last_stored) >= last_stored:
        return ""
    here, stored = (
        f"{horizon.dated(each)} {each.astimezone(horizon.zone).year}" for each in (now, last_stored)
    )
    return f"this computer's clock says {here}, but the workspace has something that was stored later, at {stored}"


def sign(plan: Plan, number: int, by: str, note: str, now: datetime | None = None) -> Revision:
    """Return a plan signed as revision `number`. Checks against other revisions are left to `Workspace.approve`."""
    require_approvable(plan, by)
    at = (now or wall_clock()).astimezone(plan.horizon.zone).replace(microsecond=0)
    # Bytes that a terminal could not decode have no place in UTF-8.
    by, note = (encodable(text) for text in (by.strip(), note))
    document = plan_document(replace(plan, approval=Approval(number, by, at, note, "")))
    document["approval"]["sha256"] = digest(document)
    return Revision(json_text(document))


def require_answered(scenario: "Scenario", plan: Plan, now: datetime) -> None:
    """Raise RuleError unless the plan was made from this scenario as it stands, and covers all its corridors."""
    from engine.scenario.forecast import problem_of  # it brings pandas, which approving a file can do without

    horizon = scenario.horizon
    since = first_slot(horizon, now, scenario.notice_minutes) if now < horizon.end else 0
    if (
        len(plan.corridors) != len(scenario.setups)
        or plan.notice_minutes != scenario.notice_minutes
        or not all(
            same_intent(each.problem, problem_of(scenario, setup), since)
            for each, setup in zip(plan.corridors, scenario.setups, strict=True)
        )
    ):
        raise RuleError("the plan is out of date: a solve is pending, or a conflict stands")
