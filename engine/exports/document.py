"""A document for print: what it says, in order, with nothing of how it is drawn."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from engine.core.plan import CorridorPlan
from engine.core.sheet import Sheet

if TYPE_CHECKING:  # it brings pandas, which the other formats do without
    from engine.operations.rejections import Rejections


@dataclass(frozen=True)
class Text:
    text: str
    strong: bool = False
    small: bool = False


@dataclass(frozen=True)
class ReportTable:
    title: str
    sheet: Sheet
    widths: tuple[float, ...]  # of the columns, relative to each other


@dataclass(frozen=True)
class LaneChart:
    """The lanes, over demand and capacity. What comes before `first_slot` is faded."""

    plan: CorridorPlan
    rejections: "Rejections"
    first_slot: int


Block = Text | ReportTable | LaneChart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]
    new_page: bool = False


@dataclass(frozen=True)
class Report:
    """The first section's title is the document's."""

    sections: tuple[Section, ...]
    running_head: str  # on every page after the first, beside the section's title
    footer: str
