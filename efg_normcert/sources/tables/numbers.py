"""Numbers as people write them."""

import math
import re
import unicodedata
from contextlib import suppress
from fractions import Fraction

import numpy as np

from efg_normcert.support.arrays import Floats
from efg_normcert.support.fractions import WRITTEN, Written, decimal_fraction, meant_by

MINUS_SIGNS = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63"), "-")
_SPELLING = (
    MINUS_SIGNS
    | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
    | dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u2019"), "'")  # marks between thousands
    | dict.fromkeys(map(ord, "$€£¥"))
    | {0x2044: "/"}
)
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,5})?"
_PLAIN = re.compile(rf"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++){_EXPONENT}")
_PLAIN_ROW = {"point": re.compile(r"[0-9eE.+-]*+"), "comma": re.compile(r"[0-9eE,+-]*+")}
_ZERO_LED = re.compile(r"0[0-9]")  # as the places of 1,05 are, and no payoff is
_GROUPED = {
    decimal: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{mark}' ][0-9]{{3}})+(?:[{point}][0-9]*)?")
    for decimal, point, mark in (("point", ".", ","), ("comma", ",", "."))
}
_MISSING = re.compile(r"[+-]?(nan|inf|infinity|∞)|n/?a|null|none|[-?.]*|#[A-Z/0!?]{3,}", re.I)


def number(cell: str, decimal: str) -> float | None:
    """The cell's value with a decimal `point` or `comma`; None if it has none."""
    written = WRITTEN.get()
    if decimal == "point" and written is None and _PLAIN.fullmatch(cell):
        return float(cell)
    text, sign = cell.translate(_SPELLING).strip(" '"), 1
    if text[:1] + text[-1:] == "()":
        text, sign = text[1:-1], -1
    elif text[:1] in ("-", "+"):
        text, sign = text[1:].lstrip(), -1 if text[0] == "-" else 1
    elif text.endswith("-"):
        text, sign = text[:-1], -1
    if text.endswith("%"):
        text, divisor = text[:-1].rstrip(" '"), "100"
    else:
        text, slash, divisor = text.partition("/")
        divisor = divisor if slash else "1"
    above, below = _unsigned(text.strip(), decimal), _unsigned(divisor.strip(), decimal)
    if above is None or below is None:
        return None
    if not float(below):
        return math.nan
    if written is None and math.isfinite(float(below)):
        return sign * float(above) / float(below)
    return (written or Written()).float_of(sign * _exact(above) / _exact(below))


def _unsigned(text: str, decimal: str) -> str | float | None:
    """Return a number as a plain decimal, or the value of a single sign such as ½."""
    if len(text) == 1 and unicodedata.name(text, "").startswith("VULGAR FRACTION"):
        return unicodedata.numeric(text)
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub("[,' ]" if decimal == "point" else "[.' ]", "", text)
    if decimal == "comma":
        text = "" if "." in text else text.replace(",", ".")
    return text if _PLAIN.fullmatch(text) and text[0] not in "+-" else None


def _exact(value: str | float) -> Fraction:
    return decimal_fraction(value) if isinstance(value, str) else meant_by(value, "the number")


def is_number(cell: str) -> bool:
    return any_number(cell) is not None


def any_number(cell: str) -> float | None:
    value = number(cell, "point")
    return number(cell, "comma") if value is None else value


def pair(cell: str, decimal: str | None = None) -> tuple[float, float] | None:
    """Both players' payoffs, as in `3,-3`, `(3; -3)` or `3/-3`; None if the cell is no pair."""
    bracketed = cell[:1] + cell[-1:] in ("()", "[]", "{}")
    text = cell[1:-1].strip() if bracketed else cell
    for mark in (";", "|", ", ", ",", "/", *(" " * bracketed)):
        parts = [part.strip() for part in (text.split() if mark == " " else text.split(mark))]
        if len(parts) == 2 and not (mark == "," and _ZERO_LED.match(parts[1])):
            first, second = (number(p, decimal) if decimal else any_number(p) for p in parts)
            if first is not None and second is not None:
                return first, second
    return None


def has_thousands(cell: str) -> bool:
    return bool(_GROUPED["point"].fullmatch(cell.translate(_SPELLING).strip(" '+-()%")))


def is_value(cell: str) -> bool:
    """A number, or a pair of them."""
    return is_number(cell) or pair(cell) is not None


def is_word(cell: str) -> bool:
    """Text that could be a label: no value, and no sign of a missing one either."""
    return not is_value(cell) and not _MISSING.fullmatch(cell.translate(MINUS_SIGNS))


def numbers(rows: list[list[str]], decimal: str) -> Floats:
    """Each cell's value; NaN where it has none."""
    values = np.empty((len(rows), len(rows[0])))
    for index, row in enumerate(rows):
        if WRITTEN.get() is None and _PLAIN_ROW[decimal].fullmatch("".join(row)):
            with suppress(ValueError):  # many times quicker, and what large files hold
                values[index] = [float(cell.replace(",", ".")) for cell in row]
                continue
        values[index] = [number(cell, decimal) for cell in row]
    return values
