"""Signing on, and handing the shift from one operator to the next."""

from datetime import datetime

from engine.core.errors import InputError
from engine.core.text import one_line
from engine.operations.watch.events import Kind, NewEvent, Step
from engine.operations.watch.shift_log import ShiftLog


def sign_on(log: ShiftLog, now: datetime, name: str) -> list[Step]:
    return [NewEvent.of(Kind.SIGN_ON, now, "Sign on", name=name)]


def hand_over(
    log: ShiftLog, now: datetime, outgoing: str, incoming: str, note: str, report: str
) -> list[Step]:
    """Return the step that stores the handover report and its note, and signs the incoming operator on."""
    text = f"{outgoing} handed over to {incoming}." + (f" Note: {note}" if note else "") + f"\n\n{report}"
    data = {"outgoing": outgoing, "incoming": incoming, "report": text}
    return [NewEvent.of(Kind.HAND_OVER, now, f"Hand over to {incoming}", note, **data)]


def tidy_name(text: str) -> str:
    if not (name := one_line(text).strip()):
        raise InputError("Give a name, so that the log can say who did what.")
    return name


def first_entry_of_watch(log: ShiftLog, name: str) -> int:
    """Return the number of the log entry at which this operator signed on, or else the shift went live."""
    return log.sign_on_entries.get(name, log.live_entry)
