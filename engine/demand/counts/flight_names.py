"""Finds the columns of a flight list that identify each flight and its airline (its operator)."""

import re
from collections import Counter

from engine.tables.table import Table, plain

OWN_ID = "id|(flight|unique)id|gufi"  # names one flight, where a number or a callsign may recur
_FLIGHT_NUMBER = (
    "(flight|flt)(number|num|no|nr|code|iata|icao|designator)?",
    "callsign|acid|ident",
    "(opcarrier)?flnum|flightnumber.+|flug(nummer|nr)?",
)
_OPERATOR = (
    "operator",
    "operator(id|name|code)",
    "(op|opunique|unique|reporting)?(airline|carrier)(id|name|code)?",
)


def flight_column(table: Table) -> str | None:
    """Find the column that names flights, preferring one that is not empty."""
    named = [column for pattern in ("id", OWN_ID, *_FLIGHT_NUMBER) if (column := table.first_of([pattern]))]
    return next((column for column in named if table.sample(column)), named[0] if named else None)


def has_flight_numbers(table: Table) -> bool:
    return table.first_of(_FLIGHT_NUMBER) is not None


def flight_names(table: Table) -> list[str] | None:
    """Return an identifier for each row's flight, which stays the same when a feed sends the flight again.

    Return None if no column names flights.
    """
    column = flight_column(table)
    if column is None:
        return None
    names = table.text(column).to_pylist()
    if re.fullmatch(OWN_ID, plain(column)):
        return list(names)
    return [
        f"{plain(operator)} {name}" if operator and name[:1].isdigit() else name
        for name, operator in zip(names, operators(table, []), strict=True)
    ]


def operators(table: Table, warnings: list[str]) -> list[str]:
    """Return the airline (operator) of each row of a flight list. All are "" if the table has no airline column.

    Spellings that differ only in case, spaces or punctuation are replaced by the commonest spelling.
    """
    column = table.first_of(_OPERATOR)
    if column is None:
        return [""] * len(table)
    written, which = table.distinct(column)
    names = [" ".join(name.split()) for name in written]
    usual: dict[str, str] = {}
    uses = Counter(names[index] for index in which)
    for name in sorted(uses, key=lambda name: (-uses[name], name)):
        usual.setdefault(plain(name), name)
    merged = [usual[plain(name)] for name in names]
    if changed := [f"'{old}' as '{new}'" for old, new in zip(names, merged, strict=True) if old != new]:
        warnings.append(
            f"column '{column}' spells an operator in several ways; it reads {', '.join(changed[:5])}"
        )
    return [merged[index] for index in which]
