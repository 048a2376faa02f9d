"""Shares array work among the cores. NumPy and Arrow let go of the GIL while they compute."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Result = TypeVar("Result")
_PIECE_ROWS = 65_536  # a few arrays of this length fit the processor's cache


def in_parallel(work: Callable[[slice], Result], rows: int) -> list[Result]:
    """Split `range(rows)` into slices, call `work` on each slice in a thread pool, and return the results in order.

    If `rows` is 0, `work` is called once with an empty slice.
    """
    pieces = [slice(start, min(start + _PIECE_ROWS, rows)) for start in range(0, rows or 1, _PIECE_ROWS)]
    if len(pieces) == 1:
        return [work(pieces[0])]
    with ThreadPoolExecutor(min(8, os.cpu_count() or 1)) as pool:
        return list(pool.map(work, pieces))
