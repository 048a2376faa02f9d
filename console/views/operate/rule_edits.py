"""Turns the adding, changing or removing of a rule into an edit. A rule is a promise of service or a restriction."""

from console.state.intents import Edit
from engine.core.changes import describe_promise, describe_restriction
from engine.core.corridor import Corridor, Restriction, ServicePromise
from engine.core.horizon import Horizon
from engine.scenario.model import Scenario

Rule = ServicePromise | Restriction


def describe_rule(rule: Rule, corridor: Corridor, horizon: Horizon) -> str:
    if isinstance(rule, ServicePromise):
        return describe_promise(rule, corridor, horizon)
    return describe_restriction(rule, horizon)


def rule_edit(verb: str, corridor: Corridor, horizon: Horizon, old: Rule | None, new: Rule | None) -> Edit:
    """Put `new` in place of `old`. Either may be None."""

    def change(scenario: Scenario, index: int) -> Scenario:
        held = scenario.setups[index].corridor
        rules: list[Rule] = [*held.service, *held.restrictions]
        place = rules.index(old) if old in rules else len(rules)
        rules[place : place + 1] = [new] if new else []
        service = tuple(rule for rule in rules if isinstance(rule, ServicePromise))
        restrictions = tuple(rule for rule in rules if isinstance(rule, Restriction))
        return scenario.with_corridor(index, service=service, restrictions=restrictions)

    rule = new or old
    assert rule is not None
    return Edit(f"{verb} {describe_rule(rule, corridor, horizon)}", change)
