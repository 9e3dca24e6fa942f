"""Split text with a separator between its cells."""

import csv
import io
import re
from collections.abc import Iterator

from efg_normcert.sources.options import DELIMITERS
from efg_normcert.sources.tables.grid import Grid, Row, Text, rows_of
from efg_normcert.sources.tables.numbers import is_value
from efg_normcert.sources.tables.spaced import spaced_rows, words_of
from efg_normcert.support.errors import InputError

# The delimiter is judged on this many lines from each end, and this many characters of each.
_SAMPLE_LINES, _SAMPLE_WIDTH = 100, 2000
_DECLARED = re.compile(r'"?sep=(.)"?[ \t]*(?=\n)', re.I)
_COMMENT = re.compile(r"\s*+(#(?!N/A|[A-Z/0]+[!?])|%|//|```)")
_RULE = re.compile(r"(?=.*?(?:---|===))[ =-]*+")
# Spaces after another separator, or a label before a tab, are no separator themselves.
_SEPARATED = re.compile(r"^[^(\"]*\d[,;] |^\t*[^\W\d][^\t ]*+ [^\t]*+\t")
_REMARK = re.compile(r"(?<=[\d\].;,%)])[ \t]+(#(?![\d#]|N/A|[A-Z/0]+[!?])|% [A-Za-z])[^\"]*$")


def declared_delimiter(text: str) -> tuple[str, str | None]:
    """The text without the line that tells Excel its separator, and that separator."""
    declared = _DECLARED.match(text)
    return (text[declared.end() :], declared[1]) if declared else (text, None)


def without_comments(lines: list[str]) -> list[str]:
    return ["" if _COMMENT.match(x) or _RULE.fullmatch(x) else _without_remark(x) for x in lines]


def _without_remark(line: str) -> str:
    remark = _REMARK.search(line) if "#" in line or "% " in line else None
    if remark is None:
        return line
    # In a row's first cell, as in `50 % pot,3,-1`, the sign is part of a label.
    before = line[: remark.start()]
    in_label = not re.search(r"[,;\t\[\]]|\d +[-+.\d]", before) and line.rstrip()[-1].isdigit()
    return line if in_label else before


def split(lines: list[str], delimiter: str | None) -> Grid:
    plain = without_comments(lines)
    delimiter = delimiter or _guess(plain if any(map(_has_digit, plain)) else lines)
    rows = spaced_rows(plain) if delimiter == " " else separated_rows(plain, delimiter)
    kept = [
        line if _is_row(line, delimiter, rows) else uncommented
        for line, uncommented in zip(lines, plain, strict=True)
    ]
    if kept != plain:
        rows = spaced_rows(kept) if delimiter == " " else separated_rows(kept, delimiter)
    top = enumerate(kept[:_SAMPLE_LINES] if delimiter != " " else (), 1)
    tight = frozenset(number for number, line in top if f"{delimiter} " not in line)
    return Grid(rows, delimiter, tight=tight)


def _has_digit(line: str) -> bool:
    return any(map(str.isdigit, line))


def _is_row(line: str, delimiter: str, rows: list[Row]) -> bool:
    """Whether a line that starts like a comment may be a header or a row, such as `#1,3,-1`."""
    if not _COMMENT.match(line) or line.count('"') % 2:
        return False
    first, *rest = _cells(line, delimiter) or [""]
    if not rest or (delimiter == " " and len(first) == 1):
        return False
    labelled = len(first) > 1 and not first[1].isspace() and all(map(is_value, rest))
    width = max((len(row.cells) for row in rows[-3:]), default=0)
    if width < 2:
        return labelled
    header = delimiter != " " and (first == "#" or not any(map(is_value, [first[1:], *rest])))
    on_top = not is_value(rows[0].cells[-1]) if header else False
    return len(rest) + 1 == width and (labelled or (header and not on_top))


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return words_of(line)
    rows = separated_rows([line], delimiter)
    return rows[0].cells if rows else []


def _guess(lines: list[str]) -> str:
    """The delimiter that splits most rows into values, after a possible label."""
    filled = [line[:_SAMPLE_WIDTH] for line in lines if line.strip()]
    sample = filled[:_SAMPLE_LINES] + filled[_SAMPLE_LINES:][-_SAMPLE_LINES:]
    scores = {mark: [_score(line, mark) for line in sample] for mark in DELIMITERS.values()}
    by_spaces = scores.pop(" ")
    best = max(scores, key=lambda mark: sum(scores[mark]))  # on a tie, the first
    # Spaces also stand in labels and titles, so they must do better where the other one stands too.
    shared = [
        at for at, line in enumerate(sample) if best in line and (scores[best][at] or by_spaces[at])
    ]
    rare = 2 * len(shared) < sum(map(bool, by_spaces))
    ahead = rare or sum(by_spaces[at] - scores[best][at] for at in shared) > 0
    return " " if ahead and sum(by_spaces) > sum(scores[best]) else best


def _score(line: str, delimiter: str) -> float:
    if delimiter == " " and _SEPARATED.search(line):
        return 0.0
    cells = _cells(line, delimiter)
    values = [is_value(cell) for cell in cells[1:] or cells if cell]
    if len(cells) > 1:
        return any(values) + all(values) / 4
    return float(delimiter != " " and bool(values) and all(values))  # a table of one column


def separated_rows(lines: list[str], delimiter: str) -> list[Row]:
    return rows_of(enumerate(_records(lines, delimiter), 1))


def _records(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    text = io.StringIO("\n".join(lines))
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            line = lines[reader.line_num - 1].strip()
            if line.startswith('"') and not line.endswith('"') and record:
                record[0] = Text(record[0])
            yield _rejoined(record, delimiter) if "(" in line or "[" in line else record
    except csv.Error:
        raise InputError(
            f"line {reader.line_num} has a cell that never ends; close its quote, "
            "or name the separator with --delimiter"
        ) from None


def _rejoined(record: list[str], delimiter: str) -> list[str]:
    """A pair in brackets is one cell, also without quotes."""
    cells: list[str] = []
    for cell in record:
        opened = cells[-1].strip() if cells else ""
        halves = opened[:1] + cell.strip()[-1:] in ("()", "[]") and opened[-1] not in ")]"
        if halves and is_value(opened[1:].strip()) and is_value(cell.strip()[:-1].strip()):
            cells[-1] += delimiter + cell
        else:
            cells.append(cell)
    return cells
