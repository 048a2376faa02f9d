"""What the foot of the window says about saving."""

from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path


class Saving(Enum):
    """How far the operator's work has got towards the disk."""

    DONE = auto()
    WAITING = auto()  # for another program's lock
    FAILED = auto()


@dataclass(frozen=True)
class SaveStatus:
    """Whether the work is saved, and where."""

    saving: Saving = Saving.DONE
    path: Path | None = None  # None while no workspace is open
