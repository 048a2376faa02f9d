"""The scores to expect of a plan on its own, with no comparison around it."""

from engine.demand.spread import spread_of
from engine.operations.outlook.rejections import Rejections
from engine.studies.compare import Expectation


def expectation_of(plan, seen=None):
    """Score a plan over its whole day. The slots that have been `seen` stand as they came."""
    rejections = Rejections(spread_of(plan.problem, seen), plan.capacity)
    return Expectation.of(rejections, plan.problem.weights, plan.metrics.deactivations)
