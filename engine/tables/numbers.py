"""Reads numbers from text, with a decimal point or a decimal comma."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.tables.cells import BLANKS
from engine.tables.table import Mask, Table, mask_of, matches

_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_SPACES = r" '’\x{a0}\x{202f}\x{2009}"  # that part thousands
_SPACED_GROUP = rf"[{_SPACES}](\d{{3}})"


@dataclass(frozen=True)
class Numbers:
    """A table's column read as numbers, with a mask of the cells that could not be read."""

    values: NDArray[np.float64]  # NaN where blank or unreadable
    unreadable: Mask


def read_numbers(table: Table, columns: list[str], decimal: str | None = None) -> list[Numbers]:
    """Read columns as numbers, using all of them together to decide whether the decimal mark is a point or a comma."""
    if decimal != ",":
        clean = [each for column in columns if (each := table.cast(column, pa.float64())) is not None]
        if len(clean) == len(columns):
            return [_finite(each, False) for each in clean]
    texts = [table.text(column) for column in columns]
    if decimal is None:
        decimal = _decimal_mark(table, columns, texts)
    return [_parse(text, decimal) for text in texts]


def read_degrees(table: Table, columns: list[str], decimal: str | None = None) -> list[NDArray[np.float64]]:
    """Read columns of decimal degrees, with NaN for non-numbers. A comma is by default a decimal mark, as in 39,742."""
    if decimal is None and any(matches(table.untrimmed(column)[:1000], r"\d,\d").any() for column in columns):
        decimal = ","
    return [numbers.values for numbers in read_numbers(table, columns, decimal)]


def _grouped(mark: str) -> str:
    """Return a regular expression for a whole number that has `mark` as its thousands separator."""
    return rf"^[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+"


def _decimal_mark(table: Table, columns: list[str], texts: list[Any]) -> str:
    def proves(mark: str, other: str) -> bool:
        fraction = rf"^[-+]?[\d{_SPACES}{other}]*\{mark}\d+$"
        return any((matches(text, fraction) & ~matches(text, _grouped(mark) + "$")).any() for text in texts)

    if not any(pc.any(pc.match_substring(text, ",")).as_py() for text in texts):
        return "."
    if proves(",", "."):
        return ","
    if not proves(".", ","):
        for column, text in zip(columns, texts, strict=True):
            cause = 'could be thousands or a decimal comma; set decimal = "." or decimal = ","'
            table.refuse(matches(text, r"^[-+]?[1-9]\d{0,2},\d{3}$"), column, cause)
    return "."


def _parse(text: Any, decimal: str) -> Numbers:
    blank, values = mask_of(pc.equal(text, "")), None
    if decimal == ".":
        with suppress(pa.ArrowInvalid):  # a clean column needs none of the slow tidying
            values = (pc.if_else(blank, None, text) if blank.any() else text).cast(pa.float64())
    if values is None:
        blank = mask_of(pc.is_in(pc.utf8_lower(text), pa.array(BLANKS)))
        values = _tidied(text, decimal).cast(pa.float64())
    return _finite(values.to_numpy(zero_copy_only=False), blank)


def _finite(numbers: NDArray[np.float64], blank: Mask | bool) -> Numbers:
    finite = np.isfinite(numbers)
    return Numbers(numbers if finite.all() else np.where(finite, numbers, np.nan), ~(finite | blank))


def _tidied(text: Any, decimal: str) -> Any:
    """Rewrite number cells in plain form, with a decimal point and no thousands separators. Other cells become null."""
    thousands = "," if decimal == "." else "."
    text = pc.replace_substring_regex(pc.replace_substring(text, "−", "-"), _SPACED_GROUP, r"\1")
    grouped = matches(text, rf"{_grouped(thousands)}(\{decimal}\d+)?$")
    text = pc.if_else(grouped, pc.replace_substring(text, thousands, ""), text)
    text = pc.replace_substring(text, decimal, ".")
    return pc.if_else(matches(text, _NUMBER), text, None)
