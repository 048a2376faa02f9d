"""Lists the lane instructions, such as opening or flushing a lane, that a revision adds, moves or cancels."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from engine.core.horizon import Horizon
from engine.core.sheet import Column, Sheet
from engine.operations.record.lanes import Instruction, instructions
from engine.operations.record.model import Record

_FURTHEST_MOVE = timedelta(hours=2)  # beyond this, one instruction is cancelled and another added


@dataclass(frozen=True)
class Amendment:
    """A change to one lane instruction. `was` is None for a new instruction, and `now` is None for a cancelled one."""

    was: Instruction | None
    now: Instruction | None

    @property
    def instruction(self) -> Instruction:
        instruction = self.now or self.was
        assert instruction is not None
        return instruction

    @property
    def kind(self) -> str:
        return "added" if self.was is None else "cancelled" if self.now is None else "moved"


def amendments(record: Record, number: int) -> list[Amendment]:
    """List, in time order, the lane instructions that revision `number` added, moved or cancelled when approved."""
    after = record.up_to(number)
    if after.revisions[-1].is_rehearsal:
        after = after.on_paper()
    corridors = [each.corridor for each in after.revisions[-1].plan.corridors]
    old, new = (set(instructions(each, corridors)) for each in (after.up_to(number - 1), after))
    return paired(old - new, new - old)


def paired(cancelled: set[Instruction], added: set[Instruction]) -> list[Amendment]:
    """Turn sets of cancelled and added lane instructions into a list of changes.

    A cancelled and an added instruction that differ only in time, by at most two hours, become one "moved" change.
    The closest pairs are matched first, and are removed from both sets.
    """
    moves = sorted(
        (abs(was.at - now.at), was, now)
        for was in cancelled
        for now in added
        if (was.corridor, was.lane, was.action) == (now.corridor, now.lane, now.action)
    )
    found = []
    for distance, was, now in moves:
        if distance <= _FURTHEST_MOVE and was in cancelled and now in added:
            found.append(Amendment(was, now))
            cancelled.remove(was)
            added.remove(now)
    found += [Amendment(was, None) for was in cancelled] + [Amendment(None, now) for now in added]
    return sorted(found, key=lambda each: each.instruction)


def amendment_sheet(changes: list[Amendment], horizon: Horizon) -> Sheet:
    def time(moment: datetime) -> str:
        return horizon.label(horizon.position(moment))

    rows = [
        (
            time(each.instruction.at),
            each.instruction.corridor,
            f"L{each.instruction.lane}",
            each.instruction.action,
            f"moved from {time(each.was.at)}" if each.was and each.now else each.kind,
            each.instruction.reason,
        )
        for each in changes
    ]
    return Sheet(tuple(map(Column, ("Time", "Corridor", "Lane", "Instruction", "Change", "Reason"))), rows)
