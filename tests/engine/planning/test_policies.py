import pickle
import subprocess
import sys

import pytest

from engine.core.policy import Policy
from engine.planning.planner import Planner
from tests.support.builders import problem


@pytest.mark.parametrize("policy", Policy)
def test_every_row_of_the_table_plans(policy):
    plan = Planner().plan(problem([2] * 4, [2] * 4, policy=policy))
    assert plan.schedule.rows == ("FFFF", "RRRR")
    assert plan.proven_optimal == policy.is_optimised
    assert Policy.named(str(policy)) is pickle.loads(pickle.dumps(policy)) is policy


def test_reading_the_table_loads_no_solver():
    script = "import sys, engine.core.policy; print({'pulp', 'highspy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
