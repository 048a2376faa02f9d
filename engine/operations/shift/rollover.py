"""Keeps the draft up to date: finds the day being flown, and postpones overrides whose start times have passed."""

from collections.abc import Collection
from dataclasses import replace

from engine.core.corridor import Corridor
from engine.operations.approving.briefing import predecessor
from engine.operations.record.model import ApprovedPlan
from engine.operations.replanning import carried_forward
from engine.operations.situation import Situation
from engine.scenario.model import Draft, Scenario


def current_revision(situation: Situation, first: Corridor) -> ApprovedPlan | None:
    """Return the revision in force now, or else the next to take effect, or None. Ties go to the corridor `first`."""
    corridors = (first, *situation.record.corridors())
    ahead = [span for each in corridors for span in situation.record.spans(each) if span.end > situation.now]
    return min(ahead, key=lambda span: max(span.start, situation.now)).revision if ahead else None


def current_day(situation: Situation, first: Corridor) -> ApprovedPlan | None:
    """Return the latest revision of the day that is being flown, or that will be flown next."""
    revision = current_revision(situation, first)
    latest = revision and predecessor(situation.record, revision.plan)
    return latest if revision and latest and latest.plan.horizon == revision.plan.horizon else revision


def kept_up(draft: Draft, situation: Situation, in_conflict: Collection[str]) -> tuple[Scenario, list[str]]:
    """Postpone the draft's unapproved overrides that can no longer start on time, in every corridor.

    Return the new scenario, and a message for each override that moved. Overrides whose ids are in `in_conflict` were
    already impossible to meet, and are left for the operator to resolve.
    """
    scenario, lines = draft.scenario, list[str]()
    for index, setup in enumerate(scenario.setups):
        plan = draft.plans.get(setup.corridor.id)
        if plan and plan.problem.horizon == scenario.horizon and situation.is_bound(scenario, setup):
            unfitted = replace(plan.problem, corridor=setup.corridor, commitment=None, boundary_conditions=())
            overrides, moves = carried_forward(
                setup.corridor, situation.fit(scenario, setup, unfitted), in_conflict
            )
            scenario = scenario.with_corridor(index, overrides=overrides) if moves else scenario
            lines += moves
    return scenario, lines
