"""Policies side by side, as tables."""

from collections.abc import Iterable, Sequence

from engine.core.sheet import Column, Sheet
from engine.operations.rejections import SO_FAR, TO_EXPECT, range_text
from engine.studies.compare import PolicyResult
from engine.studies.tables.scores import METRIC_COLUMNS, SCORES, SERVICE_GAPS, WHOLE, metric_cells

Named = Iterable[tuple[str, PolicyResult]]
_OVER_THE_SPREAD = (Column("Likely range", "s"), SCORES["waste"], SCORES["objective"])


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
    columns = (Column("Policy"), Column("Flush"), SCORES["shortfall"], *_OVER_THE_SPREAD)
    return Sheet(columns, [(name, _flush(each), *_expected_cells(each)) for name, each in named])


def rejections_by_policy(named: Sequence[tuple[str, PolicyResult]]) -> Sheet:
    """The same scores in the window's words, with those so far once some of the day is over."""
    columns = (Column("Policy"), Column(SO_FAR, WHOLE), Column(TO_EXPECT, WHOLE), *_OVER_THE_SPREAD)
    sheet = Sheet(columns, [(name, each.rejections.so_far, *_expected_cells(each)) for name, each in named])
    has_begun = any(each.rejections.now > each.rejections.first for _, each in named)
    return sheet.without(SCORES["objective"].title if has_begun else SO_FAR)  # a penalty is for a whole day


def _expected_cells(result: PolicyResult) -> tuple[object, ...]:
    mean = result.expected
    return mean.rejected, range_text(result.rejections.likely), mean.unused, mean.penalty


def _flush(result: PolicyResult) -> str:
    return "enforced" if result.plan else "as published"
