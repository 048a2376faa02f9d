"""A plan's scores in operators' words. Every table that shows one takes its column from here."""

from collections.abc import Mapping
from dataclasses import replace

from engine.core.metrics import Metrics
from engine.core.sheet import Column, Sheet

WHOLE, TENTHS = ",.0f", ",.1f"
SCORES = {
    "served": Column("Flights served", WHOLE),
    "shortfall": Column("Flights rejected", WHOLE),
    "waste": Column("Unused capacity", WHOLE),
    "deactivations": Column("Lane changes", WHOLE),
    "utilization": Column("Utilization", ".0%"),
    "objective": Column("Penalty", TENTHS),
}
METRIC_COLUMNS = tuple(SCORES.values())
SERVICE_GAPS = Column("Service gaps", WHOLE)
SHORTFALL = "Shortfall"


def as_forecast(sheet: Sheet) -> Sheet:
    """Give flights rejected on the bare forecast the paper's name, where they are shown near the operator's figure."""
    titles = {SCORES["shortfall"].title: SHORTFALL, "Rejected": f"{SHORTFALL}, %"}
    columns = (replace(each, title=titles.get(each.title, each.title)) for each in sheet.columns)
    return Sheet(tuple(columns), sheet.rows)


def metric_cells(metrics: Metrics) -> tuple[float, ...]:
    return tuple(getattr(metrics, name) for name in SCORES)


def metrics_sheet(title: str, named: Mapping[str, Metrics], *, promised: bool = False) -> Sheet:
    """Tabulate named scores. Service gaps are shown if there are any, or if service is `promised`."""
    sheet = Sheet(
        (Column(title), *METRIC_COLUMNS, SERVICE_GAPS),
        [(name, *metric_cells(each), each.service_gaps) for name, each in named.items()],
    )
    has_gaps = any(each.service_gaps for each in named.values())
    return sheet if promised or has_gaps else sheet.without(SERVICE_GAPS.title)
