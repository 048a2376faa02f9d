"""Reads the cells of a spreadsheet as text."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from xml.etree import ElementTree

from engine.core.errors import InputError
from engine.core.limits import MAX_DOCUMENT_BYTES
from engine.tables.files import suggestion
from engine.tables.packing import ZIP_MARKS, open_zip, require_modest_unpacking

OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, ElementTree.ParseError, KeyError, ValueError, OverflowError)


def is_workbook(data: bytes) -> bool:
    if data.startswith(ZIP_MARKS):
        return bool({"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(open_zip(data).namelist()))
    return data.startswith(OLD_EXCEL_MARK)


def read_worksheet(data: bytes, sheet: str | None, warnings: list[str]) -> tuple[list[list[str]], list[str]]:
    """Return the rows of the sheet named `sheet`, or by default of the longest visible sheet, and all sheets' names."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    archive = open_zip(data) if data.startswith(ZIP_MARKS) else None
    if archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        require_modest_unpacking(len(data), unpacked, 4 * MAX_DOCUMENT_BYTES)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet and sheet not in book.sheet_names:
            raise InputError(f"there is no sheet '{sheet}'. {suggestion(sheet, book.sheet_names)}")
        hidden = [each.name for each in book.sheets_metadata if each.visible != SheetVisibleEnum.Visible]
        titles = [sheet] if sheet else [name for name in book.sheet_names if name not in hidden]
        pages = {title: book.get_sheet_by_name(title) for title in titles}
        if hidden and not sheet and not any(page.height for page in pages.values()):
            raise InputError(
                f"only hidden sheets hold anything; set `sheet` to read one: {', '.join(hidden)}"
            )
        title = max(pages, key=lambda title: pages[title].height)
        rows = [[cell_text(cell) for cell in row] for row in pages[title].to_python(skip_empty_area=False)]
        if archive and "xl/workbook.xml" in archive.namelist():
            for row, column, text in _failed_formulas(archive, title):
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = text
    except (CalamineError, *_DAMAGE) as error:
        raise InputError(f"it is not a readable spreadsheet ({error})") from None
    if sum(page.height > 0 for page in pages.values()) > 1:
        warnings.append(f"the longest sheet, '{title}', was read; set `sheet` to choose another")
    if hidden and not sheet:
        warnings.append(f"sheet '{title}' was read, and hidden sheets were passed over: {', '.join(hidden)}")
    return rows, book.sheet_names


def cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def _failed_formulas(archive: zipfile.ZipFile, title: str) -> Iterator[tuple[int, int, str]]:
    """Yield the row, column and a description of each failed formula, which would otherwise read as an empty cell."""
    xml = archive.read(_sheet_path(archive, title))
    if not re.search(rb"t=[\"']e[\"']|[<:]f[ >/]", xml):
        return
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = (
                sum((ord(c) - 64) * 26**i for i, c in enumerate(letters[::-1])) - 1 if letters else column + 1
            )
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield row, column, f"{value or '#ERROR'} (a formula error)"
            elif not value and cell.get("t", "n") == "n" and cell.find("{*}f") is not None:
                yield row, column, "(a formula with no saved result)"
        element.clear()


def _sheet_path(archive: zipfile.ZipFile, title: str) -> str:
    book, links = (
        ElementTree.fromstring(archive.read(name))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    sheet = {each.get("name"): each for each in book.iterfind(".//{*}sheet")}[title]
    ids = [value for key, value in sheet.items() if key.endswith("}id")]
    target = {link.get("Id"): link.get("Target", "") for link in links}["".join(ids)]
    return target[1:] if target.startswith("/") else f"xl/{target}"
