"""The paper's three baselines, each as the open lanes that it wants, by direction and slot."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import Block, Corridor
from engine.core.problem import Problem


def fixed_split(problem: Problem) -> NDArray[np.int64]:
    return np.full((2, problem.horizon.slots), problem.corridor.lanes // 2)


def fixed_asymmetric(problem: Problem) -> NDArray[np.int64]:
    lanes, blocks, columns = problem.corridor.lanes, blocks_of(problem.corridor), []
    for clock in map(problem.horizon.local, range(problem.horizon.slots)):
        block = next(each for each in blocks if clock.hour * 60 + clock.minute < each.until_minute)
        wanted = (block.forward, block.reverse)
        # The corridor may have been narrowed since the blocks were set.
        columns.append(wanted if sum(wanted) <= lanes else _in_proportion(lanes, *wanted))
    return np.array(columns).T


def greedy(problem: Problem) -> NDArray[np.int64]:
    lanes = problem.corridor.lanes
    wanted, columns = (lanes // 2, lanes // 2), []
    for forward, reverse in problem.demand.array.T.tolist():
        if forward + reverse:
            wanted = _in_proportion(lanes, forward, reverse)
        columns.append(wanted)
    return np.array(columns).T


def blocks_of(corridor: Corridor) -> tuple[Block, ...]:
    """Return the corridor's timetable for `fixed-asymmetric`, or else the paper's."""
    most, half = corridor.lanes - 1, corridor.lanes // 2
    return corridor.blocks or (Block(12 * 60, most, 1), Block(19 * 60, 1, most), Block(24 * 60, half, half))


def _in_proportion(lanes: int, forward: float, reverse: float) -> tuple[int, int]:
    share = math.floor(lanes * forward / (forward + reverse) + 0.5 + 1e-9)  # halves round up
    return share, lanes - share
