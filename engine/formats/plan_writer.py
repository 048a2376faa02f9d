"""Writes a plan as JSON, and computes the digest that an approval carries."""

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import rfc8785

from engine.core.checker import require_legal
from engine.core.plan import CorridorPlan, Plan
from engine.core.problem import Demand
from engine.formats.atomic import write_file
from engine.formats.plan_schema import FORMAT, VERSION
from engine.formats.specs import corridor_entries, plain_number


def plan_document(plan: Plan) -> dict[str, Any]:
    """Return a plan as the JSON values of a plan file. A plan that breaks a lane rule raises RuleError."""
    require_legal(*plan.corridors)
    horizon = plan.horizon
    document = {
        "format": FORMAT,
        "version": VERSION,
        "status": "approved" if plan.approval else "draft",
        "name": plan.name,
        **({"synthetic": True} if plan.synthetic else {}),
        "timezone": horizon.timezone,
        "start": horizon.local(0).isoformat(),
        "slot_minutes": horizon.slot_minutes,
        "slots": horizon.slots,
        **({"notice_minutes": plain_number(plan.notice_minutes)} if plan.notice_minutes else {}),
        "weights": asdict(plan.weights),
        "corridors": [_corridor(each) for each in plan.corridors],
    }
    if plan.approval:
        document["approval"] = asdict(plan.approval) | {"at": plan.approval.at.isoformat()}
    return document


def json_text(document: object) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def write_plan(plan: Plan, path: Path) -> None:
    """Write a plan file as a draft, without any approval. Only an export writes an approved plan."""
    write_file(path, json_text(plan_document(replace(plan, approval=None))).encode())


def digest(document: dict[str, Any]) -> str:
    """Return the SHA-256 of the document without `approval.sha256`, in the canonical JSON of RFC 8785."""
    approval = {key: value for key, value in document["approval"].items() if key != "sha256"}
    return hashlib.sha256(rfc8785.dumps(document | {"approval": approval})).hexdigest()


def demand_entry(demand: Demand) -> dict[str, list[float]]:
    return {
        "forward": list(map(plain_number, demand.forward)),
        "reverse": list(map(plain_number, demand.reverse)),
    }


def _corridor(plan: CorridorPlan) -> dict[str, Any]:
    problem, horizon = plan.problem, plan.problem.horizon
    entries = corridor_entries(plan.corridor, horizon)
    entries |= {"policy": problem.policy.value, "demand": demand_entry(problem.demand)}
    table_keys = json.loads(problem.table_keys)
    if any(value not in (key, "") for key, value in table_keys.items()):
        entries["layout"] = table_keys  # unless each column is called what a feed's would be anyway
    if problem.past_days:
        entries["past_days"] = [demand_entry(day) for day in problem.past_days]
    if stated := problem.uncertainty.stated():
        entries["uncertainty"] = stated
    if problem.seen:
        entries["seen"] = asdict(problem.seen)
    if problem.commitment:
        entries["replan"] = {
            "frozen_until": horizon.local(problem.now).isoformat(),
            "departure_cost": problem.commitment.departure_cost,
            "promised": problem.commitment.promised,
        }
    edges = {edge for lane in plan.schedule.segments for each in lane for edge in (each.start, each.end)}
    times = {slot: horizon.local(slot).isoformat() for slot in edges}
    entries["lanes"] = [
        {
            "lane": lane,
            "segments": [
                {"state": s.state.value, "start": times[s.start], "end": times[s.end]} for s in segments
            ],
        }
        for lane, segments in enumerate(plan.schedule.segments, start=1)
    ]
    return entries | {"metrics": asdict(plan.metrics)}
