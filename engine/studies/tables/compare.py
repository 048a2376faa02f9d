"""Policies side by side, as tables."""

from collections.abc import Iterable, Mapping

from engine.core.sheet import Column, Sheet
from engine.operations.outlook.rejections import SO_FAR, TO_EXPECT, Rejections, range_text
from engine.studies.compare import PolicyResult
from engine.studies.tables.scores import METRIC_COLUMNS, SCORES, SERVICE_GAPS, WHOLE, metric_cells

Named = Iterable[tuple[str, PolicyResult]]
_LIKELY = Column("Likely range", "s")


def policies_sheet(named: Named, *, promised: bool) -> Sheet:
    """Tabulate the scores if the day goes just as forecast."""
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
    """Tabulate the scores to expect over the spread of demand."""
    figures = (SCORES["shortfall"], _LIKELY, SCORES["waste"], SCORES["objective"])
    rows = []
    for name, each in named:
        mean = each.expected
        rows.append(
            (name, _flush(each), mean.rejected, range_text(each.rejections.likely), mean.unused, mean.penalty)
        )
    return Sheet((Column("Policy"), Column("Flush"), *figures), rows)


def rejections_by_policy(named: Mapping[str, Rejections]) -> Sheet:
    """Tabulate rejections in the window's words, with those so far in place of unused capacity once any are."""
    columns = (Column("Policy"), Column(SO_FAR, WHOLE), Column(TO_EXPECT, WHOLE), _LIKELY, SCORES["waste"])
    rows = [
        (name, each.so_far, each.to_expect, range_text(each.likely), each.unused)
        for name, each in named.items()
    ]
    has_begun = any(each.now > each.first for each in named.values())
    return Sheet(columns, rows).without(SCORES["waste"].title if has_begun else SO_FAR)


def _flush(result: PolicyResult) -> str:
    return "enforced" if result.plan else "as published"
