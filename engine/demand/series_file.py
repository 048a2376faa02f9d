"""Reads a table of counts: a column a direction, long form, or a row a flight."""

import datetime as dt
import json
import re
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.limits import MAX_QUANTITY
from engine.demand.series import Series
from engine.demand.source import DemandSource
from engine.tables.numbers import read_numbers
from engine.tables.spec import Real, TableSpec
from engine.tables.table import Mask, Table, plain
from engine.tables.times import DAY, TimeReader, Times

_TIME_NAMES = (
    "time",
    "(local|start|bin|slot|entry)?(time|timestamp|datetime)(local|utc)?",
    "hour",
    "(bin|slot)?start",
)
_DATE_NAMES = ("date", "(local|service)?date", "day")
_COUNT_NAMES = ("count|aircraft|flights|demand|volume|flow|value",)
_MOST_FAULTS = 20_000


class SeriesSpec(TableSpec):
    """With `direction`, `forward` and `reverse` are values in that column; without, they are columns."""

    time: str | None = None
    date: str | None = None
    forward: str | None = None
    reverse: str | None = None
    direction: str | None = None
    count: str | None = None
    scale: Annotated[Real, Field(gt=0, le=MAX_QUANTITY)] = 1.0
    bin_minutes: Annotated[Real, Field(ge=1 / 60, le=1440)] | None = None
    repeats: Literal["sum", "first"] | None = None
    day: dt.date | None = None


def _direction_names(ends: tuple[str, str], way: int) -> tuple[str, ...]:
    origin, target = (re.escape(plain(end)) for end in (ends[::-1] if way else ends))
    return (
        ("forward", "reverse")[way] + "(aircraft|flights|demand)?",
        ("fwd", "rev")[way],
        f"{origin}(to)?{target}",
    )


def with_named_columns(spec: SeriesSpec, table: Table, ends: tuple[str, str]) -> SeriesSpec:
    """Fill in the columns whose names leave no doubt."""
    found: dict[str, str | None] = {}
    if spec.time is None:
        time, date = table.first_of(_TIME_NAMES), spec.date or table.first_of(_DATE_NAMES)
        found = {"time": time or date, "date": date if time and _has_dates(table, date) else None}
    wide = [spec.forward, spec.reverse]
    direction = spec.direction
    if direction is None:
        wide = [wide[way] or table.first_of(_direction_names(ends, way)) for way in (0, 1)]
        direction = None if any(wide) else table.first_of(["direction|dir"])
    if direction:
        values = table.distinct(direction)[0]
        for way in (0, 1):
            pattern = "|".join(_direction_names(ends, way))
            wide[way] = wide[way] or next(
                (each for each in values if re.fullmatch(pattern, plain(each))), None
            )
        found |= {"direction": direction, "count": spec.count or table.first_of(_COUNT_NAMES)}
    return spec.model_copy(update=found | {"forward": wide[0], "reverse": wide[1]})


def spec_like(source: DemandSource | None, table: Table) -> SeriesSpec | None:
    """How a series was read, if this table has the same columns."""
    counts = source.counts if source else None
    if counts is None:
        return None
    spec = SeriesSpec(file=table.name, **json.loads(counts.layout))
    columns = (spec.direction, spec.count) if spec.direction else (spec.forward, spec.reverse)
    wanted = {plain(name) for name in (spec.time, spec.date, *columns) if name}
    return spec if wanted and wanted <= set(map(plain, table.columns)) else None


def _has_dates(table: Table, column: str | None) -> bool:
    return column is not None and len(re.sub(r"\D", "", table.text(column)[0].as_py())) >= 4


def read_series(
    table: Table, spec: SeriesSpec, ends: tuple[str, str], horizon: Horizon
) -> tuple[Series, list[str]]:
    """The series and its warnings."""
    warnings = list(table.warnings)
    with error_context(table.name):
        spec = with_named_columns(spec, table, ends)
        if not (spec.time and spec.forward and spec.reverse):
            raise InputError(_unnamed(spec, table))
        table = _without_totals(table, spec.date or spec.time, warnings)
        reader = TimeReader(table, horizon.zone, warnings, spec.day_first, spec.day or horizon.first_day)
        times = reader.read(spec.time, spec.date)
        table.refuse(np.isnan(times.seconds), spec.time, "is not a time; write 07:00 or 2025-04-17 07:00")
        records = _records(table, spec, [spec.forward, spec.reverse], warnings)
        is_flights = spec.direction is not None and spec.count is None
        start = _starts(records, times, is_flights)
        faults = _faults(table, spec.time, records, start, times)
        keep = ~times.skipped[records["row"]]
        if not is_flights:
            keep = _without_repeats(table, spec, records, start, keep, faults)
        if not keep.any():
            raise InputError("it has no rows to use")
        if len(faults) > _MOST_FAULTS:
            raise InputError(next(iter(faults.values())))
        series = Series(
            name=table.name,
            timezone=horizon.timezone,
            dated=times.dated,
            bin_seconds=0 if is_flights else _bin_seconds(start[keep], spec, horizon, warnings),
            start=start[keep],
            way=records["way"].to_numpy(np.int8)[keep],
            count=records["count"].to_numpy()[keep] * spec.scale,
            faults=tuple(faults.items()),
            day=spec.day if times.dated else None,
            layout=spec.model_dump_json(exclude={"file", "sheet", "encoding", "day"}, exclude_defaults=True),
        )
    return series, [f"{table.name}: {warning}" for warning in warnings]


def _unnamed(spec: SeriesSpec, table: Table) -> str:
    missing = " and ".join(f"'{key}'" for key in ("time", "forward", "reverse") if not getattr(spec, key))
    if spec.time and spec.direction:
        values = ", ".join(table.distinct(spec.direction)[0][:8])
        return f"column '{spec.direction}' holds {values}; set `forward` and `reverse` to say which is which"
    return (
        f"no column is called {missing}. The columns are: {', '.join(table.columns[:30])}. "
        'Name them, as in demand = { file = "…", time = "Date", forward = "East", reverse = "West" }'
    )


def _without_totals(table: Table, column: str, warnings: list[str]) -> Table:
    last = table.cells.slice(len(table) - 1).to_pylist()[0].values()
    if len(table) == 1 or not re.fullmatch(
        r"(grand)?(totals?|sum)", plain(next(c for c in last if c.strip()))
    ):
        return table
    if re.search(r"\d", table.text(column)[-1].as_py()):
        return table
    warnings.append(f"row {table.rows[-1]} holds totals and was passed over")
    return table.where(np.arange(len(table)) < len(table) - 1)


def _records(table: Table, spec: SeriesSpec, ways: list[str], warnings: list[str]) -> pd.DataFrame:
    """A record for each count: its table row, direction, value, column and whether it is unreadable."""
    if plain(ways[0]) == plain(ways[1]):
        raise InputError(f"forward and reverse are both '{ways[0]}'")
    rows = np.arange(len(table))
    if spec.direction is None:
        parts = [
            pd.DataFrame(
                {"row": rows, "way": way, "count": each.values, "column": ways[way], "bad": each.unreadable}
            )
            for way, each in enumerate(read_numbers(table, ways, spec.decimal))
        ]
        return pd.concat(parts).sort_values("row", kind="stable")
    values, which = table.distinct(spec.direction)
    wanted = {plain(name): way for way, name in enumerate(ways)}
    way = np.array([wanted.get(plain(value), -1) for value in values])[which]
    if (way < 0).any():
        cause = f"is neither '{ways[0]}' nor '{ways[1]}'"
        if len(set(way.tolist())) < 3:
            table.refuse(way < 0, spec.direction, cause)
        first = table.fault(int((way < 0).argmax()), spec.direction, cause)
        warnings.append(f"{first}; {(way < 0).sum():,} such rows were passed over")
    records = pd.DataFrame({"row": rows, "way": way, "count": 1.0, "column": spec.count, "bad": False})
    if spec.count:
        counts = read_numbers(table, [spec.count], spec.decimal)[0]
        records["count"], records["bad"] = counts.values, counts.unreadable
    else:
        warnings.append("there is no `count` column, so each row counts as one flight")
    return records[way >= 0]


def _starts(records: pd.DataFrame, times: Times, is_flights: bool) -> NDArray[np.int64]:
    """Where the clocks go back, a time's second row is its second turn."""
    rows = records["row"].to_numpy()
    start, later = times.seconds[rows], times.repeat_after[rows]
    if later.any() and not is_flights:
        keep: Literal["first", "last"] = "first" if start[0] <= start[-1] else "last"
        start = start + later * pd.Series(start * 2 + records["way"].to_numpy()).duplicated(keep).to_numpy()
    return start.astype(np.int64)


def _faults(
    table: Table, time: str, records: pd.DataFrame, start: NDArray[np.int64], times: Times
) -> dict[int, str]:
    rows, count, columns = (records[key].to_numpy() for key in ("row", "count", "column"))
    faults: dict[int, str] = {}
    for wrong, column, cause in (
        (records["bad"].to_numpy(), None, "is not a number of aircraft"),
        (count < 0, None, "is negative; demand must be zero or more"),
        (times.skipped[rows] & (count > 0), time, "does not exist: the clocks skip it that night"),
    ):
        for i in np.flatnonzero(wrong)[: _MOST_FAULTS + 1]:
            faults.setdefault(int(start[i]), table.fault(rows[i], column or columns[i], cause))
    return faults


def _without_repeats(
    table: Table,
    spec: SeriesSpec,
    records: pd.DataFrame,
    start: NDArray[np.int64],
    keep: Mask,
    faults: dict[int, str],
) -> Mask:
    rows = pd.Series(np.where(keep, records["row"], np.nan))
    first = rows.groupby(start * 2 + records["way"].to_numpy()).transform("min").to_numpy()
    repeated = keep & (rows.to_numpy() != first)
    if spec.repeats is None:
        for i in np.flatnonzero(repeated)[: _MOST_FAULTS + 1]:
            cause = f'repeats row {table.rows[int(first[i])]}; remove one, or set repeats = "sum" or "first"'
            faults.setdefault(int(start[i]), table.fault(int(rows[i]), str(spec.time), cause))
    return keep if spec.repeats == "sum" else keep & ~repeated


def _bin_seconds(start: NDArray[np.int64], spec: SeriesSpec, horizon: Horizon, warnings: list[str]) -> int:
    if spec.bin_minutes:
        return round(spec.bin_minutes * 60)
    steps, counts = np.unique(np.diff(np.unique(start)), return_counts=True)
    if not len(steps):
        warnings.append(
            f"one time cannot show a bin's length; it was taken as {horizon.slot_minutes} minutes"
        )
        return horizon.slot_seconds
    if steps[0] > DAY or (counts.argmax() and (steps % steps[0]).any()):
        raise InputError(
            f"column '{spec.time}': the times are {steps[0] / 60:g} to {steps[-1] / 60:g} minutes apart, "
            "so the length of a bin is unclear; set `bin_minutes`"
        )
    if 2 * counts[0] <= counts.sum() or (steps[0] > 3600 and steps[0] > horizon.slot_seconds):
        warnings.append(
            f"bins were taken to be {steps[0] / 60:g} minutes long; set `bin_minutes` if they are not"
        )
    return int(steps[0])
