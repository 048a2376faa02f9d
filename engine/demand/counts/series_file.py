"""Reads a table of counts or flights as a time series of demand."""

import json

import numpy as np

from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.demand.counts.bins import bin_seconds, rate_warnings
from engine.demand.counts.columns import SeriesSpec
from engine.demand.counts.records import MOST_FAULTS, Records, read_records
from engine.demand.counts.series import Series, counts_of
from engine.demand.counts.sites import at_site, site_column
from engine.demand.source import DemandSource, Reading
from engine.tables.table import Mask, Table
from engine.tables.times import DAY, to_wall

__all__ = ["SeriesSpec", "read_series", "spec_like"]


def spec_like(source: DemandSource | None, table: Table) -> SeriesSpec | None:
    """Return settings for reading `table` in the same way as the file that the demand `source` came from.

    Return None if `source` is not made of counts, or if `table` lacks the columns that its file had.
    """
    counts = counts_of(source)
    if counts is None:
        return None
    spec = SeriesSpec.read(json.loads(counts.table_keys) | {"file": table.name})
    wanted = [
        name for name in (spec.time, spec.date, spec.direction, spec.origin, *spec.count_columns) if name
    ]
    lacking = [key for key in ("weekdays", "cancelled") if not table.has(getattr(spec, key) or "")]
    if not (table.has(spec.site_column) if spec.site_column else site_column(table)):
        lacking += ["site_column", "site"]
    spec = spec.model_copy(update={key: None for key in lacking if getattr(spec, key)})
    return spec if wanted and all(map(table.has, wanted)) else None


def read_series(
    table: Table, spec: SeriesSpec, ends: tuple[str, str], horizon: Horizon, *, partial: bool = False
) -> Reading[Series]:
    """Read a table of counts or flights as demand. With `partial`, the table may cover only one direction."""
    records = read_records(table, spec, ends, horizon, partial=partial)
    spec, faults, warnings = records.spec, dict(records.faults), records.warnings
    with error_context(table.name):
        if not len(records.row):
            raise InputError("; ".join(["it has no rows to use", *(list(faults.values()) or warnings)[-1:]]))
        keep, length = np.ones(len(records.row), bool), 0
        if not records.is_flights:
            keep = _without_repeats(records, faults)
            length = records.length or bin_seconds(records.start, records.times.column, horizon, warnings)
            warnings += rate_warnings(table, spec.count_columns, length) if spec.scale == 1 else []
        elif (
            records.dated and len(keep) > 1 and not (to_wall(records.start[:1000], horizon.zone) % DAY).any()
        ):
            warnings.append(
                f"column '{records.times.column}' puts every flight at 00:00; set `time` to another"
            )
        if len(faults) > MOST_FAULTS:
            raise InputError(next(iter(faults.values())))
    series = Series(
        name=table.name,
        timezone=horizon.timezone,
        dated=records.dated,
        bin_seconds=length,
        start=records.start[keep],
        direction=records.direction[keep],
        count=records.count[keep],
        faults=tuple(faults.items()),
        day=spec.day if records.dated else None,
        table_keys=spec.model_dump_json(exclude={"file", "sheet", "encoding", "day"}, exclude_defaults=True),
    )
    facts = {
        **records.times.facts,
        "Bins": _describe_bins(length, spec),
        "Rows": at_site(table, spec.site_column, spec.site).describe_rows(records.passed_over),
    }
    if spec.site:
        facts["Site"] = spec.site
    return Reading(series, [f"{table.name}: {warning}" for warning in dict.fromkeys(warnings)], facts)


def _describe_bins(length: int, spec: SeriesSpec) -> str:
    if not length:
        return "none; each row is one flight"
    return f"{length / 60:g} min, each {'ending' if spec.time_marks == 'end' else 'starting'} at its time"


def _without_repeats(records: Records, faults: dict[int, str]) -> Mask:
    """Return a mask of the counts to keep when a table repeats the same time and direction.

    All are kept if the scenario says `repeats = "sum"`, and otherwise only the first. If `repeats` is unset, each
    repeated row is also reported in `faults`.
    """
    import pandas as pd  # not at launch: reopening a workspace does without it

    table, rows = records.table, records.row
    first = pd.Series(rows).groupby(records.start * 2 + records.direction).transform("min").to_numpy()
    repeated: Mask = rows != first
    advice = '; remove one, or set repeats = "sum" or "first"'
    if (sites := records.sites) and sites.overlap:
        advice = f', as {sites}; {sites.advice}, or add them up with repeats = "sum"'
    if records.spec.repeats is None:
        for i in np.flatnonzero(repeated)[: MOST_FAULTS + 1]:
            cause = f"repeats row {table.rows[first[i]]}{advice}"
            faults.setdefault(int(records.start[i]), table.fault(rows[i], records.times.column, cause))
    return ~repeated | (records.spec.repeats == "sum")
