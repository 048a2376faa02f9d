"""Policies side by side, as tables."""

from collections.abc import Iterable

from engine.core.sheet import Column, Sheet
from engine.operations.rejections import range_text
from engine.studies.compare import PolicyResult
from engine.studies.tables.scores import METRIC_COLUMNS, SCORES, SERVICE_GAPS, metric_cells

Named = Iterable[tuple[str, PolicyResult]]


def policies_sheet(named: Named, *, promised: bool) -> Sheet:
    """The scores if the day goes just as forecast."""
    sheet = Sheet(
        (Column("Policy"), Column("Flush"), *METRIC_COLUMNS, SERVICE_GAPS, Column("Illegal slots", "d")),
        [
            (
                name,
                _flush(each),
                *metric_cells(each.metrics),
                each.metrics.service_gaps,
                len(each.illegal_slots),
            )
            for name, each in named
        ],
    )
    return sheet if promised else sheet.without(SERVICE_GAPS.title)


def expectations_sheet(named: Named) -> Sheet:
    """The scores to expect over the spread of demand."""
    figures = (SCORES["shortfall"], Column("Likely range", "s"), SCORES["waste"], SCORES["objective"])
    rows = []
    for name, each in named:
        mean = each.expected
        rows.append(
            (name, _flush(each), mean.rejected, range_text(each.rejections.likely), mean.unused, mean.penalty)
        )
    return Sheet((Column("Policy"), Column("Flush"), *figures), rows)


def _flush(result: PolicyResult) -> str:
    return "enforced" if result.plan else "as published"
