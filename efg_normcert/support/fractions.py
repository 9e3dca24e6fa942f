"""Exact fractions of any length: from texts, from floats, and as texts."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction

from efg_normcert.support.errors import InputError, quoted

_DENOMINATOR_DIGITS, _ULPS = 6, 4  # with 9 digits, nearly any float would pass
_MOST_EXPONENT = 100_000
_SHOWN_DIGITS = 100


def decimal_fraction(text: str) -> Fraction:
    """Read a plain decimal exactly."""
    if len(text.lower().partition("e")[2]) > 7 or abs(Decimal(text).adjusted()) > _MOST_EXPONENT:
        raise InputError(f"{quoted(text, 40)} is too long as a fraction; round it")
    return Fraction(Decimal(text))


def meant_by(value: float, what: str) -> Fraction:
    """Return the short fraction that a float was rounded from, or refuse it."""
    exact, room = Fraction(value), _ULPS * math.ulp(value)
    for digits in range(_DENOMINATOR_DIGITS + 1):  # beside a large float, the nearest is not short
        if abs((found := exact.limit_denominator(10**digits)) - exact) <= room:
            return found
    raise InputError(
        f"{what} {value!r} is no fraction with a denominator of up to {10**digits:,}; write it "
        "in a text file, which is taken as written, or leave out --exact"
    )


def fraction_text(number: Fraction) -> str:
    """Write a fraction, also one with more digits than `str` takes."""
    above, below = (format(Decimal(own), "f") for own in number.as_integer_ratio())
    return above if below == "1" else f"{above}/{below}"


def shortened(text: str) -> str:
    """Return a fraction's text, or words for one that is too long to show."""
    digits = len(text.rpartition("/")[2])
    return (
        text if digits <= _SHOWN_DIGITS else f"a fraction with a denominator of {digits:,} digits"
    )


class Written:
    """The exact numbers that a reader has met, each under a float of its own."""

    def __init__(self) -> None:
        self.by_float, self._floats = dict[float, Fraction](), dict[Fraction, float]()

    def float_of(self, number: Fraction) -> float:
        """Return the nearest float that stands for no other number."""
        if (value := self._floats.get(number)) is None:
            try:
                value = float(number)
            except OverflowError:
                return math.inf
            while value in self.by_float:
                value = math.nextafter(value, math.inf)
            self.by_float[value], self._floats[number] = number, value
        return value


WRITTEN: ContextVar[Written | None] = ContextVar("written", default=None)


@contextmanager
def recording() -> Iterator[Written]:
    """Have the readers of numbers note what each float was written as."""
    token = WRITTEN.set(written := Written())
    try:
        yield written
    finally:
        WRITTEN.reset(token)
