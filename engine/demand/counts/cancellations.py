"""Finds the flights that a table marks as cancelled. Each kind of mark is a recogniser in `_MARKS`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from engine.tables.cells import CANCELLED, truth_of
from engine.tables.table import Mask, Table, plain

_WORD = "cancel+(ed|ation)?|canc|cnx|cxl|cnl|annulliert|storniert|annul[ée]e?|cancelad[oa]"
_SAYS_SO = re.compile(rf"\W*(flight )?({'|'.join(CANCELLED)})(?![a-z]| (if|request))")
# By a column's plain name: how it marks a flight.
_FLAG = re.compile(f"(is|was|flight|flt|dep)?({_WORD})(flag|flg|ind|indicator|yn|yesno|flight|status)?")
_DETAIL = re.compile(f"({_WORD})(code|reason|cause|at|on|time|date)")
_STATUS = re.compile(
    "(?!prev|inbound).*(status|state)(code|text|name|en)?|remarks?|notes?|comments?|bemerkung"
)
_ACTUAL_TIME = re.compile("(actual|estimated|atd|etd).*")


@dataclass(frozen=True)
class Marks:
    """The rows that one column marks as cancelled, and those where it says neither yes nor no."""

    column: str
    cancelled: Mask
    unclear: Mask


def find_cancellations(table: Table, named: str | None) -> Iterator[Marks]:
    """Read the `named` column, or every column whose name suggests a mark. An empty name says there is none."""
    if named:
        is_flag = any(truth_of(value) for value in table.distinct(named)[0])
        yield _marks(table, table.column(named), _flag if is_flag else _status)
    for column in table.columns if named is None else ():
        read = next((read for name, read in _MARKS if name.fullmatch(plain(column))), None)
        if read and table.columns.count(column) == 1:
            yield _marks(table, column, read)


def _marks(table: Table, column: str, read: Callable[[str], bool | None]) -> Marks:
    values, which = table.distinct(column)
    answers = [read(value.casefold()) for value in values]
    cancelled, unclear = (np.array([each is wanted for each in answers], bool) for wanted in (True, None))
    return Marks(column, cancelled[which], unclear[which])


def _flag(text: str) -> bool | None:
    """Read a yes or no, such as 1, Y or false."""
    if text in ("not cancelled", "not canceled", "active", "operated", "scheduled"):
        return False
    return _status(text) or text == "c" or truth_of(text)


def _detail(text: str) -> bool:
    """Read a reason or a time of cancellation, which only a cancelled flight has."""
    return _flag(text) is not False


def _status(text: str) -> bool:
    """Read words such as "Cancelled (weather)"."""
    return bool(_SAYS_SO.match(text))


_MARKS = ((_FLAG, _flag), (_DETAIL, _detail), (_STATUS, _status), (_ACTUAL_TIME, _status))
