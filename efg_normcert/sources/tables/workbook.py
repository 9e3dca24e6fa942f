"""One sheet of an Excel or OpenDocument workbook."""

import warnings
import zipfile
from datetime import date, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from efg_normcert.sources.options import MAX_TEXT_BYTES, LoadOptions, check_memory
from efg_normcert.sources.tables.grid import Grid, Row, Text, Typed, only, rows_of
from efg_normcert.sources.tables.lost_cells import LostCell, cell_name, lost_cells
from efg_normcert.sources.tables.numbers import is_value
from efg_normcert.support.children import ChildLostError
from efg_normcert.support.errors import InputError, quoted, suggestion
from efg_normcert.support.files import reading
from efg_normcert.support.limits import isolated

# Of memory for each unpacked byte: what reading is expected to need, and what it may take. A few
# cells far apart make the reader lay out all the empty ones between them.
_EXPECTED, _ALLOWED, _LEAST = 6, 60, 256 << 20
_LISTED_SHEETS = 6


def check_workbook_size(path: Path, options: LoadOptions) -> int:
    """Refuse from the archive's index what would be too large. Returns the unpacked size."""
    with reading(path), path.open("rb") as file:
        try:
            size = sum(entry.file_size for entry in zipfile.ZipFile(file).infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError):  # or in the older format
            size = path.stat().st_size
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"the workbook unpacks to {size >> 20:,} MiB, more than the limit of "
            f"{MAX_TEXT_BYTES >> 20} MiB; save the matrix as .npy"
        )
    check_memory(_EXPECTED * size, options.memory_budget())
    return size


def workbook_grid(path: Path, options: LoadOptions) -> Grid:
    room = min(_LEAST + _ALLOWED * check_workbook_size(path, options), options.memory_budget())
    work = partial(_chosen_rows, path, options)
    try:
        rows = isolated(partial(_opened, path), work, None, max(room, _LEAST))
    except (ChildLostError, MemoryError):
        raise InputError(
            "the workbook is damaged, or a sheet spans too many cells for the memory allowed; "
            "copy the table into a new workbook, or save it as CSV"
        ) from None
    return Grid([row for row in rows if row.number > (options.skip_rows or 0)])


def _opened(path: Path) -> Any:
    from python_calamine import CalamineWorkbook

    try:
        with path.open("rb") as file:  # so that its content decides the format, not its name
            return CalamineWorkbook.from_filelike(file)
    except Exception as error:
        raise _unreadable(error) from None


def _unreadable(error: Exception) -> InputError:
    return InputError(
        f"the file is no workbook that can be read ({quoted(error, 80)}); save it again as .xlsx "
        "without a password, or as CSV"
    )


def _chosen_rows(path: Path, options: LoadOptions, workbook: Any) -> list[Row]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if options.sheet is not None:
        names = [_named(str(options.sheet), [each.name for each in sheets])]
    found = {name: _sheet(path, workbook, name, options.skip_rows or 0) for name in names}
    # A sheet of notes may hold a stray number, but no two.
    tables = [name for name, sheet in found.items() if sheet.has_values(2)]
    tables = tables or [name for name, sheet in found.items() if sheet.has_values(1)]
    choices = {f"--sheet {quoted(name)}": found[name] for name in tables[:_LISTED_SHEETS]}
    if not choices:
        return next((sheet.rows for sheet in found.values() if sheet.rows), [])
    rows, lost = only(choices, f"{len(tables)} sheets hold numbers")
    if lost:
        raise InputError(f"{cell_name(lost[0].row, lost[0].column)} is {lost[0].cause}")
    return rows


class _Sheet(NamedTuple):
    rows: list[Row]
    lost: list[LostCell]  # the first two

    def has_values(self, count: int) -> bool:
        values = (cell for row in self.rows for cell in row.cells if is_value(cell))
        return len(self.lost) + len(list(islice(values, count))) >= count


def _named(sheet: str, names: list[str]) -> str:
    """A sheet's name, in any letter case, or else its place from 1 on."""
    by_place = {str(place): name for place, name in enumerate(names, 1)}
    known = by_place | {name.casefold(): name for name in names}
    if sheet.casefold() not in known:
        raise InputError(
            f"there is no sheet {quoted(sheet)}{suggestion(sheet, names)}; give --sheet one of "
            f"{quoted(', '.join(names))}"
        )
    return known[sheet.casefold()]


def _sheet(path: Path, workbook: Any, name: str, skipped: int) -> _Sheet:
    try:
        # Newer versions ask whether to load merged ranges, which we never read. Older ones cannot.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            records = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
        lost = list(islice((cell for cell in lost_cells(path, name) if cell.row > skipped), 2))
    except MemoryError:
        raise
    except Exception as error:
        raise _unreadable(error) from None
    spelled = ((number, map(_spelled, record)) for number, record in enumerate(records, 1))
    return _Sheet(rows_of(spelled), lost)


def _spelled(value: object) -> str:
    if isinstance(value, str):
        return Text(value) if value else ""
    if isinstance(value, bool | date | time | timedelta):
        return Typed(value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
