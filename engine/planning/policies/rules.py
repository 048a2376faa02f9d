"""Runs the function that a `Policy` names as its rule."""

from pkgutil import resolve_name
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.problem import Problem


def apply_rule(problem: Problem) -> NDArray[Any]:
    """Return the policy's lane prices or its target lane counts, as its method says."""
    return np.asarray(resolve_name(f"{__package__}.{problem.policy.rule}")(problem))
