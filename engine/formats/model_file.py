"""Writes the MILP for another solver."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from engine.core.errors import InputError
from engine.core.policy import Policy
from engine.core.problem import Problem
from engine.core.progress import Progress, no_progress
from engine.formats.atomic import write_file, writing
from engine.planning.paper.whole_model import whole_model
from engine.planning.planner import plan_problems


def write_model(problems: Iterable[Problem], path: Path, progress: Progress = no_progress) -> None:
    """Write all corridors' MILPs, under the `dynamic` policy, as one MPS or LP file according to the path's suffix."""
    suffix = path.suffix.lower()
    if suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: a model is written as MPS or LP. End the name in .mps or .lp")
    model = whole_model(plan_problems([replace(each, policy=Policy.DYNAMIC) for each in problems], progress))
    with writing(path), TemporaryDirectory() as folder:
        scratch = Path(folder, "model")  # PuLP writes only to a named file
        (model.writeMPS if suffix == ".mps" else model.writeLP)(str(scratch))
        data = scratch.read_bytes()
    write_file(path, data)
