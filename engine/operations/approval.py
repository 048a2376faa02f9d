"""Approval: the one way from a draft to a plan that may be exported."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from engine.core.checker import require_flyable
from engine.core.errors import InputError, RuleError
from engine.core.plan import Approval, Plan
from engine.formats.plan_reader import parse_plan
from engine.formats.plan_writer import digest, json_text, plan_document


@dataclass(frozen=True)
class Revision:
    """An approved plan, kept as the very text that was signed so that its digest holds in any release."""

    text: str

    def verified(self) -> Plan:
        """Checked afresh on every call: the digest, the lane rules and the length of the flush."""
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
    if not by.strip():
        raise InputError("an approval needs the name of the person who gives it")
    require_flyable(plan)


def sign(plan: Plan, number: int, by: str, note: str) -> Revision:
    require_approvable(plan, by)
    at = datetime.now(plan.horizon.zone).replace(microsecond=0)
    # Bytes that a terminal could not decode have no place in UTF-8.
    by, note = (text.encode(errors="replace").decode() for text in (by.strip(), note))
    document = plan_document(replace(plan, approval=Approval(number, by, at, note, "")))
    document["approval"]["sha256"] = digest(document)
    return Revision(json_text(document))
