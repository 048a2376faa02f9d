"""Sets aside the rows of a table that are no demand, and says so."""

import re

import numpy as np

from engine.demand.counts.cancellations import find_cancellations
from engine.demand.counts.directions import NEITHER, Directions
from engine.tables.table import Mask, Table, plain
from engine.tables.times import Times

_MOST_NAMED = 1000
_TOTALS = re.compile(r"(grand|daily|day|sub)?(totals?|sum|summe|gesamt)")


class RowSieve:
    """Tracks which rows are kept. A bad row is an error or, if `lenient`, a warning of its own."""

    def __init__(self, table: Table, warnings: list[str], lenient: bool) -> None:
        self.table, self.warnings, self.lenient = table, warnings, lenient
        self.keep = np.ones(len(table), dtype=bool)
        self.cancelled = ~self.keep

    @property
    def dropped(self) -> int:
        return self.table.count(~self.keep) + self.table.passed_over

    def reject(self, wrong: Mask, column: str, cause: str) -> None:
        wrong = wrong & self.keep
        if not self.lenient:
            self.table.refuse(wrong, column, cause)
        self.warnings += [self.table.fault(i, column, cause) for i in np.flatnonzero(wrong)[:_MOST_NAMED]]
        self.keep &= ~wrong

    def drop_totals(self, times: Times) -> None:
        for index in np.flatnonzero(np.isnan(times.seconds))[-_MOST_NAMED:]:
            if any(_TOTALS.fullmatch(plain(cell)) for cell in self.table.row(index)):
                self.keep[index] = False
        if rows := [str(row) for row in self.table.rows[~self.keep][:10]]:
            self.warnings.append(f"row {', '.join(rows)} holds totals and was passed over")

    def drop_untimed(self, times: Times) -> None:
        """Drop flights with a blank time, which is how many tables mark a cancellation."""
        cause = "is no time, so the flight was taken as cancelled"
        self._drop(np.isnan(times.seconds) & self.table.blank(times.column), times.column, cause)

    def drop_cancelled(self, column: str | None) -> None:
        """Drop flights that a flag or a status marks as cancelled."""
        for marks in find_cancellations(self.table, column):
            self.reject(marks.unclear, marks.column, "is neither yes nor no, so the flight may be cancelled")
            self.cancelled |= marks.cancelled
            self._drop(marks.cancelled, marks.column, "marks a cancelled flight")

    def drop_other_traffic(self, directions: Directions) -> None:
        if directions.others_are_usual:
            self._drop(directions.way == NEITHER, directions.column, directions.cause)
        else:
            self.reject(directions.way == NEITHER, directions.column, directions.cause)

    def _drop(self, unwanted: Mask, column: str, cause: str) -> None:
        if (unwanted := unwanted & self.keep).any():
            first, count = self.table.fault(int(unwanted.argmax()), column, cause), self.table.count(unwanted)
            self.warnings.append(
                f"{first}; "
                + (f"{count:,} such rows were passed over" if count > 1 else "it was passed over")
            )
            self.keep &= ~unwanted
