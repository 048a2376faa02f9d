"""Reads a plan file, and accepts it only if its approval digest, lanes, overrides and metrics pass their checks."""

import json
import math
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import rfc8785

from engine.core.checker import require_legal
from engine.core.commitment import Commitment
from engine.core.errors import InputError, RuleError, TidelaneError, error_context
from engine.core.horizon import Horizon
from engine.core.plan import Approval, CorridorPlan, Plan
from engine.core.problem import Demand, ObservedCounts, Problem, Weights
from engine.core.schedule import LETTER, Schedule
from engine.formats.plan_schema import FORMAT, VERSION, CorridorEntry, DemandEntry, LaneEntry, PlanFile
from engine.formats.plan_writer import digest
from engine.formats.specs import built
from engine.tables.files import parse_json, read_text


def read_plan(path: Path) -> Plan:
    with error_context(path):
        return parse_plan(plan_text(path))


def plan_text(path: Path) -> str:
    """Return a plan file's text. Text that is not UTF-8 is accepted only if its approval digest still matches."""
    guesses: list[str] = []
    text = read_text(path, guesses)
    if guesses:
        with suppress(TidelaneError):
            if parse_plan(text).approval:
                return text
        raise InputError("the text is not UTF-8, so its names cannot be read for certain; save it as UTF-8")
    return text


def parse_plan(text: str) -> Plan:
    return plan_of(parse_json(text))


def plan_of(document: Any) -> Plan:
    if not isinstance(document, dict):
        raise InputError("this is not a Tidelane plan: it is no JSON object")
    version = document.get("version")
    if document.get("format") == FORMAT and isinstance(version, int) and version > VERSION:
        raise InputError(
            f"this plan has format version {version}; update Tidelane, which reads up to {VERSION}"
        )
    _require_unaltered(document)
    if document.get("format") != FORMAT:
        raise InputError(f'this is not a Tidelane plan: it lacks "format": "{FORMAT}"')
    file = PlanFile.read(document)
    if (file.status == "approved") != (file.approval is not None):
        raise RuleError(
            f"its status is '{file.status}' but it has {'an' if file.approval else 'no'} approval"
        )
    horizon, weights = file.horizon(), file.penalties()
    corridors = built("corridors", file.corridors, lambda entry: _corridor(entry, horizon, weights))
    require_legal(*corridors)
    for entry, corridor in zip(file.corridors, corridors, strict=True):
        _require_metrics(entry, corridor)
    approval = Approval(**dict(file.approval)) if file.approval else None
    return Plan(file.name, corridors, file.synthetic, approval, file.notice_minutes)


def _require_unaltered(document: dict[str, Any]) -> None:
    approval = document.get("approval")
    if not isinstance(approval, dict):
        return
    try:
        intact = approval.get("sha256") == digest(document)
    except (rfc8785.CanonicalizationError, RecursionError):
        intact = False
    if not intact:
        raise RuleError(
            "the plan has been altered since it was approved: its SHA-256 digest does not match. "
            "Export the revision again from its workspace"
        )


def _demand(entry: DemandEntry) -> Demand:
    return Demand(tuple(entry.forward), tuple(entry.reverse))


def _corridor(entry: CorridorEntry, horizon: Horizon, weights: Weights) -> CorridorPlan:
    with error_context("geometry"):
        geometry = entry.geometry.along(tuple(entry.geometry.centreline)) if entry.geometry else None
    lanes = sorted(entry.lanes, key=lambda each: each.lane)
    count = len(entry.initial) or len(lanes)
    if [each.lane for each in lanes] != list(range(1, count + 1)):
        raise RuleError(f"lanes must be numbered 1 to {count}, each once, as `initial` lists them")
    corridor = entry.corridor(count, horizon, geometry)
    schedule = Schedule(tuple(_row(lane, horizon) for lane in lanes))
    problem = Problem(
        horizon,
        weights,
        corridor,
        _demand(entry.demand),
        entry.policy,
        tuple(map(_demand, entry.past_days)),
        uncertainty=entry.uncertainty.build(),
        seen=ObservedCounts(tuple(entry.seen.forward), tuple(entry.seen.reverse)) if entry.seen else None,
        table_keys=json.dumps(entry.layout),
    )
    if entry.replan:
        with error_context("replan"):
            past = schedule.before(horizon.boundary(entry.replan.frozen_until))
            promised = tuple(map(tuple, entry.replan.promised))
            problem = replace(problem, commitment=Commitment(past, promised, entry.replan.departure_cost))
    return CorridorPlan(problem, schedule)


def _row(lane: LaneEntry, horizon: Horizon) -> str:
    row = ""
    for number, segment in enumerate(lane.segments, start=1):
        try:
            start, end = segment.slots_on(horizon)
        except InputError as error:
            raise RuleError(f"L{lane.lane}, segment {number}: {error}") from None
        if end <= start:
            raise RuleError(f"L{lane.lane}, segment {number}: it must end after it starts")
        if start != len(row):
            fault = "a gap" if start > len(row) else "an overlap"
            raise RuleError(f"L{lane.lane} has {fault} during {horizon.span(*sorted((start, len(row))))}")
        row += LETTER[segment.state] * (end - start)
    if len(row) < horizon.slots:
        raise RuleError(f"L{lane.lane} has a gap during {horizon.span(len(row), horizon.slots)}")
    return row


def _require_metrics(entry: CorridorEntry, plan: CorridorPlan) -> None:
    for name, value in asdict(plan.metrics).items():
        stated = getattr(entry.metrics, name)
        if not math.isclose(stated, value, rel_tol=1e-9, abs_tol=1e-6):
            raise RuleError(
                f"{entry.id}: metrics.{name} says {stated:.10g}, but the lanes and demand give {value:.10g}"
            )
