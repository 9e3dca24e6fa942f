"""A matrix as MATLAB or Octave shows it, or as Octave saves it."""

import re
from decimal import Decimal

from efg_normcert.sources.tables.cells import without_comments
from efg_normcert.sources.tables.grid import Grid, Row, rows_of
from efg_normcert.support.errors import InputError, quoted

_FACT = re.compile(r"[#%] (name|type|rows|columns): (.*)")
_NAME = re.compile(r"\s*+[A-Za-z_]\w*+ =\s*+(\d+×\d+\s*+)?")
_FACTOR = re.compile(r"\s*+([0-9][0-9.e+-]{0,30})\s*+\*\s*+")
_NUMBERS = re.compile(r"[\s\d.e+/-]*+")
_BLOCK = re.compile(r"\s*+Columns? \d+(?: (?:through|and) \d+)?:?\s*+")


def matlab_grid(lines: list[str]) -> Grid | None:
    """Read what MATLAB or Octave prints, or return None if the text is neither."""
    facts = [(found[1], found[2]) for found in map(_FACT.fullmatch, lines) if found]
    lines = without_comments(lines)
    saved = {"name", "type"} <= dict(facts).keys()
    displayed = any(_FACTOR.fullmatch(line) or _BLOCK.fullmatch(line) for line in lines)
    # A name and an equals sign alone can also stand above a table of another kind.
    plain = all(_NAME.fullmatch(line) or _NUMBERS.fullmatch(line) for line in lines)
    if not (saved or displayed or (plain and any(map(_NAME.fullmatch, lines)))):
        return None
    rows = _shown(lines)
    if saved:
        _check_saved(facts, rows)
    return Grid(rows, " ", bare=True)


def _shown(lines: list[str]) -> list[Row]:
    """Read a displayed matrix, with its common factor and its blocks of columns."""
    factor, names = None, 0
    blocks: list[list[Row]] = [[]]
    for number, line in enumerate(lines, 1):
        names += bool(_NAME.fullmatch(line))
        if names > 1:
            raise InputError(f"line {number} starts a second matrix; keep one in the file")
        if found := _FACTOR.fullmatch(line):
            factor = found[1]
        elif _BLOCK.fullmatch(line):
            blocks.append([])
        elif not _NAME.fullmatch(line) and not line.startswith(">>"):
            blocks[-1] += rows_of([(number, (_times(cell, factor) for cell in line.split()))])
    blocks = [block for block in blocks if block]
    if len({len(block) for block in blocks}) > 1:
        raise InputError("the blocks of columns have different numbers of rows; copy them whole")
    joined = zip(*blocks, strict=True)
    return [
        Row(parts[0].number, [cell for part in parts for cell in part.cells]) for parts in joined
    ]


def _times(cell: str, factor: str | None) -> str:
    try:
        return str(Decimal(cell) * Decimal(factor)) if factor else cell
    except ArithmeticError:
        raise InputError(
            f"{quoted(cell, 40)} cannot be multiplied by the factor {factor}; give plain numbers"
        ) from None


def _check_saved(facts: list[tuple[str, str]], rows: list[Row]) -> None:
    names, stated = [value for key, value in facts if key == "name"], dict(facts)
    if len(names) > 1:
        raise InputError(
            f"the file holds {len(names)} variables, {quoted(', '.join(names))}; save just one"
        )
    if stated["type"] not in ("matrix", "float matrix", "bool matrix", "scalar") or (
        stated["type"] != "scalar" and "rows" not in stated
    ):
        raise InputError(
            f"the variable is a {quoted(stated['type'])}; save full(double(A)) instead"
        )
    shape = stated.get("rows", "1"), stated.get("columns", "1")
    if str(len(rows)) != shape[0] or any(str(len(row.cells)) != shape[1] for row in rows):
        raise InputError(
            f"the file does not hold the {quoted(' × '.join(shape))} numbers that it announces; "
            "save it again"
        )
