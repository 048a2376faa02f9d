"""The functions that `engine` offers to notebooks and scripts."""

import warnings
from os import PathLike
from pathlib import Path

from engine.core.checker import broken_rules
from engine.core.plan import Plan
from engine.core.policy import Policy
from engine.formats import plan_reader, plan_writer
from engine.formats.loading import open_day
from engine.planning.planner import plan_scenario
from engine.scenario.forecast import all_warnings
from engine.scenario.model import Scenario
from resources import example_scenario


def load_scenario(path: str | PathLike[str] | None = None) -> Scenario:
    """A scenario file, the scenario behind a plan file, or with no path the synthetic example."""
    scenario = open_day(example_scenario() if path is None else Path(path)).scenario
    for warning in all_warnings(scenario):
        warnings.warn(warning, stacklevel=2)
    return scenario


def solve(scenario: Scenario, policy: str = "dynamic") -> Plan:
    """A draft plan that has passed the rule checker. Conflicting overrides raise RuleError."""
    return plan_scenario(scenario, Policy.named(policy))


def check(plan: Plan) -> list[str]:
    """The lane rules and overrides that a plan breaks; empty for a legal one."""
    return broken_rules(*plan.corridors)


def read_plan(path: str | PathLike[str]) -> Plan:
    """An illegal or altered plan raises RuleError."""
    return plan_reader.read_plan(Path(path))


def write_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Writes a draft, atomically. Approved plans come only from `tidelane export`."""
    plan_writer.write_plan(plan, Path(path))
