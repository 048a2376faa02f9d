"""Runs the rule that a policy's row names."""

from pkgutil import resolve_name
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.problem import Problem


def apply_rule(problem: Problem) -> NDArray[Any]:
    """The policy's lane prices or its targets, as its method says."""
    return np.asarray(resolve_name(f"{__package__}.{problem.policy.rule}")(problem))
