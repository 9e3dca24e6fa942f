"""Rows and columns that sum up the others, and are no strategies."""

import re
from typing import NamedTuple

import numpy as np

from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.tables.grid import only
from efg_normcert.sources.tables.layout import Layout
from efg_normcert.sources.tables.signs import in_series
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import quoted, warn

# Names that alone raise the doubt at the end of a table, and names that need the figures to agree.
_SUMMARY = re.compile(
    r".*\b(sub)?totals?\b.*|((rows?|col(umn)?s?|grand)\W*)?(sums?|means?|av(era)?ge?|median)\W*"
    r"|(rows?|col(umn)?s?)[\W_]*(min|max)\w*\W*|maximin|minimax|security.*|worst.case|marginal"
    r"|prob(s|ability|abilities)?\.?|expected.*|summe|gesamt\w*|mittel(wert)|durchschnitt|somme"
    r"|moyenne|suma|promedio|totale|totaal|итого|всего|сумма|合[计計]|总计|平均|합계|[Σ∑Ø⌀]",
    re.I,
)
_PERHAPS = re.compile(r".*\b(all|overall|min\w*|max\w*|worst|best|value|ev|sum|mean|avg)\b.*", re.I)
_MOST = 3  # at the end of a table
# Entries times lines that must agree before the figures speak without a name: with labels, for a
# sum or a mean; and in every other case.
_FEW, _MANY = 4, 9


class Summaries(NamedTuple):
    rows: list[int]
    columns: list[int]
    named: str  # for a message; empty if there are none


def summaries_in(layout: Layout, values: Floats) -> Summaries:
    row_labels, column_labels = layout.row_labels, layout.column_labels
    rows = _summaries(row_labels, values)
    columns = _summaries(column_labels, np.delete(values, rows, axis=0).T)
    lines = [_named(f"row {layout.rows[at].number}", row_labels, at) for at in rows]
    first = layout.margin + layout.start + 1
    lines += [_named(f"column {first + at}", column_labels, at) for at in columns]
    return Summaries(rows, columns, ", ".join(lines[:4]))


def strategies(layout: Layout, values: Floats, options: LoadOptions) -> tuple[list[int], list[int]]:
    """The rows and the columns to keep."""
    whole = list(range(values.shape[0])), list(range(values.shape[1]))
    if options.summaries == "keep" or not (found := summaries_in(layout, values)).named:
        return whole
    kept = sorted({*whole[0]} - {*found.rows}), sorted({*whole[1]} - {*found.columns})
    if options.summaries == "drop":
        return kept
    doubt = f"{found.named} may be a summary of the others or a strategy"
    if options.labels:  # which also says that all else is strategies
        warn(f"{doubt}, and was kept; --summaries drop leaves it out")
        return whole
    return only({"--summaries drop": kept, "--summaries keep (or any --labels)": whole}, doubt)


def _named(line: str, labels: list[str] | None, index: int) -> str:
    if labels is None:
        return line
    return f"{line} ({quoted(labels[index], 40) if labels[index] else 'no label'})"


def _summaries(labels: list[str] | None, lines: Floats) -> list[int]:
    count = len(lines)
    if labels and (in_series(labels) or not any(labels)):
        return []
    found = {
        at for at, label in enumerate(labels or []) if re.search(r"\b(sub)?total\b", label, re.I)
    }
    for last in range(min(_MOST, count - 1), 0, -1):
        ending = range(count - last, count)
        if all(
            _is_summary(labels[at] if labels else None, lines[at], lines[:-last]) for at in ending
        ):
            found |= {*ending}
            break
    named = labels and (_SUMMARY.fullmatch(labels[0]) or _PERHAPS.fullmatch(labels[0]))
    if named and count > 2 and any(_agreement(lines[0], lines[1:], rounded=True)):
        found.add(0)
    return sorted(found) if len(found) < count else []


def _is_summary(label: str | None, line: Floats, others: Floats) -> bool:
    if label is not None and (not label or _SUMMARY.fullmatch(label)):
        return True
    if len(others) < 2:
        return False
    if label is not None and _is_a_mix(line) and np.nanmax(np.abs(others), initial=0) > 1:
        return True
    if label is not None and _PERHAPS.fullmatch(label):
        return any(_agreement(line, others, rounded=True))
    total, mean, extreme = _agreement(line, others, rounded=False)
    if not (total or mean or extreme):
        return False
    # A constant line, such as the zeros of staying out, agrees too easily; so do wins and losses.
    known = line[np.isfinite(line)]
    varied = np.ptp(known) and len(np.unique(abs(np.vstack([line, others])))) > 2
    evidence = len(known) * len(others) if varied else 0
    if label is None:
        return total and evidence >= _MANY
    repeated = any((other == line).all() for other in others)
    return ((total or mean) and evidence >= _FEW) or (
        extreme and evidence >= _MANY and not repeated
    )


def _is_a_mix(line: Floats) -> bool:
    """Whether the line could be the other player's probabilities."""
    shares = line[np.isfinite(line)]
    return bool(((shares >= 0) & (shares < 1)).all() and abs(shares.sum() - 1) < 0.002)


def _agreement(line: Floats, others: Floats, rounded: bool) -> tuple[bool, bool, bool]:
    """Whether the line is the others' sum; their mean; their least, greatest or median."""
    known = np.isfinite(line) & np.isfinite(others).all(axis=0)
    if not known.any():
        return False, False, False
    line, others = line[known], others[:, known]
    places = _places(line)
    slack = 1e-9 * np.abs(others).max() + (0.51 * 10.0**-places if places or rounded else 0)
    if rounded and (theirs := _places(others)):  # the summary may be of figures before rounding
        slack += 0.5 * 10.0**-theirs

    def fits(figures: Floats) -> bool:
        return bool((np.abs(figures - line) <= slack).all())

    with np.errstate(all="ignore"):
        extremes = others.min(axis=0), others.max(axis=0), np.median(others, axis=0)
        return fits(others.sum(axis=0)), fits(others.mean(axis=0)), any(map(fits, extremes))


def _places(values: Floats) -> int:
    """Count the decimal places. A percentage is a rounding error away from its own digits."""
    with np.errstate(all="ignore"):
        fitting = (p for p in range(10) if np.allclose(np.round(values, p), values, 1e-14, 0))
        return next(fitting, 10)
