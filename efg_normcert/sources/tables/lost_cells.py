"""Find the cells that the workbook reader passes off as empty: errors, and unsaved formulas."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from efg_normcert.support.errors import quoted

_UNSAVED = (
    "a formula with no saved result; open the workbook in a spreadsheet program, recalculate it "
    "and save it"
)
_ANY_IN_XLSX = re.compile(rb"""t=["']e["']|<(\w+:)?f[ >/]""")


class LostCell(NamedTuple):
    row: int  # both count from 1
    column: int
    cause: str  # with its remedy


def lost_cells(path: Path, sheet: str) -> Iterator[LostCell]:
    """Yield a sheet's lost cells, row by row. The content decides the format, not the name."""
    with path.open("rb") as file:
        is_archive = file.read(2) == b"PK"
    if not is_archive:
        yield from _in_xls(path, sheet)
        return
    with zipfile.ZipFile(path) as archive:
        parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if "xl/workbook.xml" in parts:
            yield from _in_xlsx(archive, parts, sheet)
        elif "content.xml" in parts:
            yield from _in_ods(archive.read(parts["content.xml"]), sheet)


def cell_name(row: int, column: int) -> str:
    """Name a cell as a spreadsheet does, and by its place."""
    letters, rest = "", column
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"cell {letters}{row} (row {row}, column {column})"


def _error(shown: str | None) -> str:
    return f"the error {quoted(shown or '#N/A', 20)}; correct it, or clear it if it is no payoff"


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _in_xlsx(archive: zipfile.ZipFile, parts: dict[str, str], sheet: str) -> Iterator[LostCell]:
    def entries(part: str) -> list[dict[str, str]]:
        return [_attributes(each) for each in fromstring(archive.read(parts[part])).iter()]

    book = entries("xl/workbook.xml")
    link = next(each["id"] for each in book if "sheetId" in each and each["name"] == sheet)
    links = entries("xl/_rels/workbook.xml.rels")
    target = next(each["Target"] for each in links if each.get("Id") == link)
    part = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()
    content = archive.read(parts.get(part) or parts[part.removeprefix("xl/")])
    if not _ANY_IN_XLSX.search(content):
        return
    # XlsxWriter saves 0 for every formula, and asks the next program to compute them.
    zeros: list[LostCell] | None = [] if any("fullCalcOnLoad" in each for each in book) else None
    for row, column, cell in _xlsx_cells(content):
        texts = {_local(child.tag): child.text for child in cell}
        if cell.get("t") == "e":
            yield LostCell(row, column, _error(texts.get("v")))
        elif "f" in texts and not (texts.get("v") or cell.get("t") in ("str", "inlineStr")):
            yield LostCell(row, column, _UNSAVED)
        elif "f" in texts and zeros is not None and texts.get("v") == "0":
            zeros.append(LostCell(row, column, _UNSAVED))
        elif "f" in texts:
            zeros = None
    yield from zeros or ()


def _xlsx_cells(content: bytes) -> Iterator[tuple[int, int, Element]]:
    row = 0
    for _, element in iterparse(io.BytesIO(content)):
        if _local(element.tag) == "row":
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789").upper()[::-1]
                named = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters))
                yield row, (column := named or column + 1), cell
            element.clear()


def _in_ods(content: bytes, sheet: str) -> Iterator[LostCell]:
    if b":formula" not in content:
        return
    row, is_chosen = 1, False
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and _local(element.tag) == "table":
            row, is_chosen = 1, _attributes(element).get("name") == sheet
        elif event == "end" and _local(element.tag) == "table-row":
            column = 1
            for cell in element if is_chosen else ():
                facts, shown = _attributes(cell), "".join(cell.itertext()).strip()
                if "formula" in facts and re.match(r"#[A-Z]|Err:\d", shown):
                    yield LostCell(row, column, _error(shown))
                elif "formula" in facts and not (len(cell) or "value-type" in facts):
                    yield LostCell(row, column, _UNSAVED)
                column += int(facts.get("number-columns-repeated", 1))
            row += int(_attributes(element).get("number-rows-repeated", 1))
            element.clear()


def _in_xls(path: Path, sheet: str) -> Iterator[LostCell]:
    """Search the older format, in which programs that compute no formula save an empty text."""
    import xlrd

    with xlrd.open_workbook(path, logfile=io.StringIO(), on_demand=True, ragged_rows=True) as book:
        for row, cells in enumerate(book.sheet_by_name(sheet).get_rows(), 1):
            for column, cell in enumerate(cells, 1):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield LostCell(row, column, _error(xlrd.error_text_from_code.get(cell.value)))
                elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                    yield LostCell(row, column, "an empty text, as of " + _UNSAVED)
