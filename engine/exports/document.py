"""The contents of a printed document, as sections of text, tables and charts. The console draws them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from engine.core.plan import CorridorPlan
from engine.core.sheet import Sheet

if TYPE_CHECKING:  # it brings pandas, which the other formats do without
    from engine.operations.outlook.rejections import Rejections


@dataclass(frozen=True)
class Text:
    """A paragraph of a printed document."""

    text: str
    strong: bool = False
    small: bool = False


@dataclass(frozen=True)
class ReportTable:
    """A table in a printed document, with its title and column widths."""

    title: str
    sheet: Sheet
    widths: tuple[float, ...]  # of the columns, relative to each other


@dataclass(frozen=True)
class LaneChart:
    """A chart of a plan's lanes over time, above plots of demand and capacity. Slots before `first_slot` are faded."""

    plan: CorridorPlan
    rejections: "Rejections"
    first_slot: int


Block = Text | ReportTable | LaneChart


@dataclass(frozen=True)
class Section:
    """A part of a printed document: a heading, and the paragraphs, tables and charts under it."""

    title: str
    blocks: tuple[Block, ...]
    new_page: bool = False


@dataclass(frozen=True)
class BriefContents:
    """The whole of a printed document, such as the shift brief. Its title is that of its first section."""

    sections: tuple[Section, ...]
    running_head: str  # on every page after the first, beside the section's title
    footer: str
