"""The checklist of lane changes that the operator must acknowledge, as one immutable value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Self

from engine.operations.record.holds import describe_lanes
from engine.operations.record.lanes import Instruction
from engine.operations.record.model import Record
from engine.operations.shift import checklist
from engine.operations.shift.log import ShiftLog
from engine.operations.shift.wording import ShiftClock

_MOST_COMING = 100


@dataclass(frozen=True)
class Checklist:
    """The lane instructions that are due and not yet acknowledged, and the instructions that come next."""

    due: tuple[Instruction, ...] = ()
    overtaken: frozenset[Instruction] = frozenset()  # of those due: their lanes have changed again since
    coming: tuple[Instruction, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)  # by corridor id; empty if there is only one

    @classmethod
    def of(cls, record: Record, log: ShiftLog, now: datetime, names: Mapping[str, str]) -> Self:
        if not log.is_live:
            return cls()
        due = checklist.due(record, log, now)
        overtaken = checklist.overtaken(record, due, now)
        in_order = tuple(sorted(due, key=lambda each: each in overtaken))
        coming = tuple(checklist.coming(record, now)[:_MOST_COMING])
        return cls(in_order, overtaken, coming, names if len(set(names.values())) > 1 else {})

    @property
    def rows(self) -> list[tuple[Instruction, ...]]:
        """The due instructions, grouped into checklist rows. Only instructions from one hold or release share a row."""
        rows: dict[object, list[Instruction]] = {}
        for each in self.due:
            key = (replace(each, lane=0), each in self.overtaken) if each.by_hold else each
            rows.setdefault(key, []).append(each)
        return list(map(tuple, rows.values()))

    def describe(self, instruction: Instruction, time: ShiftClock, lanes: Sequence[int] = ()) -> str:
        """Return an instruction as a line of text, naming `lanes` in place of its own lane if they are given."""
        where = f"{self.names.get(instruction.corridor, '')} {describe_lanes(lanes or [instruction.lane])}"
        return f"{time(instruction.at)} {where.lstrip()} {instruction.action}"
