"""Finds that a table holds several counting sites or corridors, and keeps the one that was chosen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.tables.files import suggestion
from engine.tables.table import Table

_SITE_NAMES = (
    "(count|counting|counter)?(site|station|location|counter|sensor|detector|corridor|countpoint|countline)"
    "(id|name|no|number|code|ref)?",
    "standort|z(ä|ae)hlstelle",
)
_SHOWN = 6


@dataclass(frozen=True)
class Sites:
    """The counting sites that a table mixes, and the column that names them."""

    column: str
    names: list[str]
    overlap: bool  # two of them give the same time

    def __str__(self) -> str:
        shown = ", ".join(self.names[:_SHOWN]) + (", …" if len(self.names) > _SHOWN else "")
        return f"column '{self.column}' holds {len(self.names):,} sites ({shown})"

    @property
    def advice(self) -> str:
        return f'choose one with site_column = "{self.column}", site = "{self.names[0]}"'


def site_column(table: Table) -> str | None:
    return table.first_of(_SITE_NAMES)


def at_site(table: Table, column: str | None, site: str | None, *, lenient: bool = False) -> Table:
    """Return only the rows of the named counting site, or all rows if none is named.

    A site with no rows raises InputError, unless `lenient` is set.
    """
    if not site:
        return table
    if not (column := column or site_column(table)):
        raise InputError(
            f"`site` is set, so name the `site_column` too, from: {', '.join(table.columns[:30])}"
        )
    names, which = table.distinct(column)
    wanted = np.array([name.casefold().split() == site.casefold().split() for name in names], bool)
    if not (wanted.any() or lenient):
        raise InputError(f"column '{column}' has no site '{site}'. {suggestion(site, names[:20])}")
    return table.where(wanted[which])


def find_sites(
    table: Table, columns: list[str], row: NDArray[Any], start: NDArray[Any], direction: NDArray[Any]
) -> Sites | None:
    """Return the counting sites whose counts a table mixes, or None if the table has only one site.

    The sites are read from a column with a name such as "site". Failing that, they are read from the first of
    `columns` that distinguishes rows with the same time and direction.
    """
    import pandas as pd  # not at launch: reopening a workspace does without it

    usual = site_column(table)
    if not (columns or usual):
        return None
    records = pd.DataFrame({"start": start, "direction": direction})
    repeats = int(records.duplicated().sum())
    for column in dict.fromkeys([*filter(None, [usual]), *(columns if repeats else ())]):
        if table.columns.count(column) > 1:
            continue
        names, which = table.distinct(column)
        records["site"] = which[row]
        left = int(records.duplicated().sum())
        is_parted = (
            records.groupby("direction")["site"].nunique().max() > 1
        )  # not just a site for each direction
        if is_parted and (column == usual or (not left and 2 * len(names) <= len(table))):
            return Sites(column, names, left < repeats)
    return None
