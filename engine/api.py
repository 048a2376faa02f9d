"""The functions that `engine` offers to notebooks and scripts."""

import warnings
from datetime import datetime
from os import PathLike
from pathlib import Path

from engine.core.checker import broken_rules
from engine.core.errors import InputError
from engine.core.plan import Plan
from engine.core.policy import Policy
from engine.formats import plan_reader, plan_writer
from engine.formats.loading import open_day
from engine.operations.checks.faults import shared_airspace
from engine.operations.clock import wall_clock
from engine.operations.record.lanes import CorridorStatus, status_at
from engine.planning.planner import plan_scenario
from engine.scenario.forecast import all_warnings
from engine.scenario.model import Scenario
from engine.workspace.locations import workspace_path
from engine.workspace.store import Workspace, approve_in
from resources import example_scenario


def load_scenario(path: str | PathLike[str] | None = None) -> Scenario:
    """Return the scenario in a scenario file or a plan file, or with no path the synthetic example."""
    scenario = open_day(example_scenario() if path is None else Path(path)).scenario
    for warning in all_warnings(scenario):
        warnings.warn(warning, stacklevel=2)
    return scenario


def solve(scenario: Scenario, policy: str | None = None) -> Plan:
    """Return a checked draft plan, by default under each corridor's own policy. Conflicting overrides raise RuleError."""
    return plan_scenario(scenario, None if policy is None else Policy.named(policy))


def check(plan: Plan) -> list[str]:
    """Return a message for each lane rule or override that a plan breaks, and for airspace that its corridors share."""
    return [*broken_rules(*plan.corridors), *map(str, shared_airspace(plan))]


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan file. An illegal or altered plan raises RuleError."""
    return plan_reader.read_plan(Path(path))


def write_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Write a plan file as a draft, atomically. Only `tidelane export` writes approved plans."""
    plan_writer.write_plan(plan, Path(path))


def approve(
    plan: Plan,
    by: str,
    note: str = "",
    workspace: str | PathLike[str] | None = None,
    *,
    trust_clock: bool = False,
) -> Plan:
    """Store a plan as a workspace's next revision, and return the approved plan.

    A plan that contradicts what is in force raises RuleError. So does a clock that is more than five minutes behind
    anything in the workspace, unless `trust_clock` states that this clock is right.
    """
    approved = approve_in(workspace_path(workspace), plan, by, note, trust_clock=trust_clock)
    for warning in approved.warnings:
        warnings.warn(warning, stacklevel=2)
    return approved.revision.plan


def status(workspace: str | PathLike[str] | None = None, at: datetime | None = None) -> list[CorridorStatus]:
    """Return each corridor's revision and lane states in force, now or at the time `at`, which must have a zone."""
    if at is not None and at.tzinfo is None:
        raise InputError(f"at: {at} has no time zone; give it one")
    with Workspace(workspace_path(workspace)) as store:
        now = wall_clock()
        moment = at or now
        return status_at(store.records.read(now, (moment, max(moment, now))), moment)
