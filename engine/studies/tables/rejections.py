"""Rejected flights as a table, for the approval sheet."""

from collections.abc import Mapping

from engine.core.sheet import Column, Sheet
from engine.operations.outlook.rejections import SO_FAR, TO_EXPECT, Outlook, range_text, signed
from engine.studies.tables.scores import SCORES, SERVICE_GAPS, WHOLE

_IN_FORCE, _DIFFERENCE = "As in force", "Difference"
_COLUMNS = (
    Column("Corridor"),
    Column(SO_FAR, WHOLE),
    Column(TO_EXPECT, WHOLE),
    Column("Likely range", "s"),
    Column(_IN_FORCE, WHOLE),
    Column(_DIFFERENCE, "s"),
    SCORES["deactivations"],
    SERVICE_GAPS,
)


def rejections_sheet(outlooks: Mapping[str, Outlook]) -> Sheet:
    """Tabulate each corridor's draft against what is in force, leaving out columns that have nothing to say."""
    rows = [
        (
            name,
            each.draft.so_far,
            each.draft.to_expect,
            range_text(each.draft.likely),
            each.in_force.to_expect if each.in_force else None,
            signed(each.difference) if each.in_force else None,
            each.plan.metrics.deactivations,
            each.plan.metrics.service_gaps,
        )
        for name, each in outlooks.items()
    ]
    any_in_force = any(each.in_force for each in outlooks.values())
    is_wanted = {
        SO_FAR: any(each.now > each.first for each in outlooks.values()),
        _IN_FORCE: any_in_force,
        _DIFFERENCE: any_in_force,
        SERVICE_GAPS.title: any(each.plan.corridor.service for each in outlooks.values()),
    }
    return Sheet(_COLUMNS, rows).without(*(title for title, wanted in is_wanted.items() if not wanted))
