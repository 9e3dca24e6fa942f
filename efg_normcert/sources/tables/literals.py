"""A matrix in brackets: a printed NumPy array, a list in Python or JSON, or MATLAB's syntax."""

import re
from itertools import pairwise

from efg_normcert.sources.tables.grid import Grid, Row, Text, rows_of
from efg_normcert.support.errors import InputError, quoted

_START = re.compile(
    r"^[ \t]*+(?:(?:>>>?|Out\[\d+\]:)[ \t]*+)?(?:[A-Za-z_][\w. ]*+(?:=|<-|:=|:)\s*+)?"
    r"(?:(?:\w+\.)?(?:as)?(?:array|[mM]atrix|tensor)\(\s*+)?(?=[\[{]|\(\s*+\()",
    re.M,
)
_END = re.compile(r"(?:[\s,;)]|shape=\([\d, ]+\)|dtype=[\w.']+)*+")
_SURELY = re.compile(
    r"^[ \t]*+(\[\s*+\[|[\w.]*?array\(\[|\[[ \t]*+$|[A-Za-z_]\w*+[ \t]*+=[^\n\[]*+\[)", re.M
)
_BRACKET = re.compile(r"""[\[\](){}]|"[^"\n]*"|(?<![\w\])])'[^'\n]*'""")
_GROUP = r"""\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}|"[^"]*"|'[^']*'"""
_GROUPS, _SPACED = re.compile(_GROUP), re.compile(rf"{_GROUP}|\S+")
_LISTED = re.compile(rf"((?:{_GROUP}|[^,])*+),")
_ELLIPSIS = re.compile(r"…|\.\.\.(?![ \t]*\n)|^\s*+\.\.\.", re.M)  # but not MATLAB's line break
_SCALAR = re.compile(r"(?:np|numpy)\.\w+\(([^(),]+)\)|Fraction\((-?\d+), *(\d+)\)")
Span = tuple[int, int]


def literal_grid(lines: list[str]) -> Grid | None:
    """Read a matrix in brackets, or return None if the text is none."""
    text = "\n".join(lines)
    if not any(bracket in text for bracket in "[{("):
        return None
    text = _SCALAR.sub(lambda found: found[1] or f"{found[2]}/{found[3]}", text)
    start = _START.search(text)
    spans = _groups(text, start.end(), len(text)) if start else []
    if start is None or not spans or not _stands_alone(text, start.start(), spans):
        if _SURELY.search(text):
            raise InputError(
                "the text is not one matrix in matching brackets, with nothing done to it; "
                "keep just the matrix, as it is to be solved"
            )
        return None
    if _ELLIPSIS.search(text, spans[0][0]):
        raise InputError(
            "the array was printed with '...' for its middle; save all of it, as with numpy.savetxt"
        )
    rows = rows_of(_records(text, spans))
    _refuse_two_matrices(rows)
    return Grid(rows, bare=not any(isinstance(cell, Text) for row in rows for cell in row.cells))


def _groups(text: str, start: int, stop: int) -> list[Span]:
    """The outermost bracketed stretches, up to the first that is left open or closes nothing."""
    spans, depth, opened = [], 0, start
    for found in _BRACKET.finditer(text, start, stop):
        if found[0] in "[({":
            depth += 1
            opened = found.start() if depth == 1 else opened
        elif found[0] in "])}":
            depth -= 1
            if depth < 0:
                break
            if depth == 0:
                spans.append((opened, found.end()))
    return spans


def _stands_alone(text: str, start: int, spans: list[Span]) -> bool:
    """Whether there is one bracket, or one on each line, with at most a title above."""
    if _END.fullmatch(text, spans[0][1]):
        del spans[1:]
    gaps = [text[left[1] : right[0]] for left, right in pairwise(spans)]
    one_a_line = all("\n" in gap and not gap.strip(", \t\n") for gap in gaps)
    title = not re.search(r"[=\[]|^\W*\d|[-+*/]\s*$", text[:start], re.M)
    return title and one_a_line and bool(_END.fullmatch(text, spans[-1][1]))


def _records(text: str, spans: list[Span]) -> list[tuple[int, list[str]]]:
    """Each row, numbered from the matrix's first."""
    start, stop = spans[0][0] + 1, spans[0][1] - 1
    inner = _groups(text, start, stop)
    rest = "".join(text[a:b] for a, b in _between(inner, start, stop))
    in_lines = bool(inner) and text[inner[0][0]] == "(" and ";" in rest  # MATLAB's way, with pairs
    if len(spans) == 1 and (not inner or rest.strip(",; \t\n") or in_lines):
        rows = re.split(r"[;\n]", re.sub(r"\.\.\.[ \t]*\n", " ", text[start:stop]))
    else:
        rows = [text[a + 1 : b - 1] for a, b in (spans if len(spans) > 1 else inner)]
    return list(enumerate((_cells(row) for row in rows if row.strip()), 1))


def _between(spans: list[Span], start: int, stop: int) -> list[Span]:
    edges = [start, *(edge for span in spans for edge in span), stop]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _cells(row: str) -> list[str]:
    listed = "," in _GROUPS.sub("", row)
    cells = [
        cell.strip() for cell in (_LISTED.findall(row + ",") if listed else _SPACED.findall(row))
    ]
    for cell in cells:
        if cell[:1] not in "([{\"'" and len(cell.split()) > 1:
            raise InputError(f"{quoted(cell, 40)} has no comma between its parts; add one")
    return [Text(cell[1:-1]) if cell[:1] + cell[-1:] in ("''", '""') else cell for cell in cells]


def _refuse_two_matrices(rows: list[Row]) -> None:
    if len(rows) == 2 and all(cell.startswith("[") for row in rows for cell in row.cells):
        raise InputError(
            "the array has three axes, and may be two rows of pairs or two players' matrices; "
            "write pairs in round brackets, or keep only the row player's matrix"
        )
