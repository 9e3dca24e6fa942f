"""Tables drawn with bars, as in Markdown."""

import re

from efg_normcert.sources.tables.grid import Grid, rows_of
from efg_normcert.support.errors import InputError

_BAR = re.compile(r"(?<!\\)\|")
_RULE = re.compile(r"[\s|:+=-]*")
_EMPHASIS = re.compile(r"(\*\*|__|\*|_|`|\$)(.+)\1")


def markdown_grid(lines: list[str]) -> Grid | None:
    """Read a Markdown table, or return None if there is none. Prose around it is passed over."""
    barred = {number: line.strip() for number, line in enumerate(lines, 1) if "|" in line}
    rules = [number for number, line in barred.items() if _is_rule(line)]
    framed = {number: line for number, line in barred.items() if line.startswith("|")}
    if not (rules or framed):
        return None
    table = framed if all(number in framed for number in rules) else barred
    first, last = min(table), max(table)
    between = (n for n in range(first, last) if n not in table and lines[n - 1].strip(" +=-"))
    if second := next(between, None) or next(iter(rules[1:]), None):
        raise InputError(
            f"line {second} breaks the table, or starts a second one; keep one table in the file"
        )
    rows = rows_of((number, _cells(line)) for number, line in table.items() if number not in rules)
    return Grid(rows, "|", ruled=rules[0] - 1 if rules else None)


def _is_rule(line: str) -> bool:
    cells = line.strip("|").split("|")
    return bool(_RULE.fullmatch(line)) and all("-" in cell or "=" in cell for cell in cells)


def _cells(line: str) -> list[str]:
    cells = [cell.strip().replace("\\|", "|") for cell in _BAR.split(line.removeprefix("|"))]
    return [match[2] if (match := _EMPHASIS.fullmatch(cell)) else cell for cell in cells]
