"""What an operator should know of a plan, though it bars nothing."""

from engine.core.plan import Plan
from engine.operations.flights.separation import separation_warning


def cautions(plan: Plan) -> list[str]:
    found = ((each.corridor.id, separation_warning(each.problem)) for each in plan.corridors)
    return [f"{corridor_id}: {warning}" for corridor_id, warning in found if warning]
