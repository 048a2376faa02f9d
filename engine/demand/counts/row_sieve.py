"""Sets aside the rows of a table that are no demand, and says so."""

import re

import numpy as np

from engine.demand.counts.directions import NEITHER, Directions
from engine.tables.cells import CANCELLED
from engine.tables.table import Mask, Table, plain
from engine.tables.times import Times

_MOST_NAMED = 1000
_TOTALS = re.compile(r"(grand|daily|day|sub)?(totals?|sum|summe|gesamt)")


class RowSieve:
    """A bad row is an error; or if `lenient`, a warning of its own."""

    def __init__(self, table: Table, warnings: list[str], lenient: bool) -> None:
        self.table, self.warnings, self.lenient = table, warnings, lenient
        self.keep = np.ones(len(table), dtype=bool)

    @property
    def dropped(self) -> int:
        return int((~self.keep).sum()) + self.table.passed_over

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

    def drop_cancelled(self, times: Times) -> None:
        """Flights with no time. One that has a time is counted, whatever its status says."""
        cause = "is no time, so the flight was taken as cancelled"
        self._drop(np.isnan(times.seconds) & self.table.blank(times.column), times.column, cause)
        status = self.table.first_of([".*status|state|remarks?"])
        if status and (marked := self.table.among(status, CANCELLED) & self.keep).any():
            cause = f"is counted all the same, as it has a time (rows like it: {marked.sum():,})"
            self.warnings.append(self.table.fault(int(marked.argmax()), status, cause))

    def drop_other_traffic(self, directions: Directions) -> None:
        if directions.others_are_usual:
            self._drop(directions.way == NEITHER, directions.column, directions.cause)
        else:
            self.reject(directions.way == NEITHER, directions.column, directions.cause)

    def _drop(self, unwanted: Mask, column: str, cause: str) -> None:
        if (unwanted := unwanted & self.keep).any():
            first, count = self.table.fault(int(unwanted.argmax()), column, cause), unwanted.sum()
            self.warnings.append(
                f"{first}; "
                + (f"{count:,} such rows were passed over" if count > 1 else "it was passed over")
            )
            self.keep &= ~unwanted
