"""Bet sizes: what a menu offers at one decision, and how that is trimmed. Amounts are in chips."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Literal, NamedTuple


class Size(NamedTuple):
    """A share of the pot, a multiple of the last bet or of a call, an amount more, a total, the
    geometric size, or all-in. The amount of the last two is the most that they may be as a share of
    the pot, or 0.
    """

    unit: Literal["%", "x", "r", "c", "=", "e", "a"]
    amount: Fraction = Fraction(0)
    streets: int = 0  # of a geometric size; 0 stands for all that are left


class Menu(NamedTuple):
    """What one player may bet and raise on one street."""

    bets: tuple[Size, ...]
    raises: tuple[Size, ...]
    donks: tuple[Size, ...] | None = None  # `oop`'s bets after closing the last street by a call
    add_all_in: Fraction | None = None  # the largest all-in that joins them, as a share of the pot


class Trimming(NamedTuple):
    """The rules that keep a tree small. None turns one off."""

    force_all_in: Fraction | None = None  # of the pot after a call: no less may be left behind
    all_in_above: Fraction | None = None  # of the stack: no more may go in without going all-in
    merge: Fraction | None = None
    max_raises: int | None = None


class Rounding(NamedTuple):
    """How a size becomes a total in chips."""

    step: int | None = None  # totals are multiples of so many chips, if the spot says so
    halves: str = "up"  # or `even`

    def of(self, above: int, below: int) -> int:
        """Round a fraction."""
        step = self.step or 1
        steps = Fraction(above, below * step) if self.halves == "even" else None
        return step * max(_rounded(above, below * step) if steps is None else round(steps), 1)


class Situation(NamedTuple):
    """What a size depends on at one decision. A *total* is all of a player's bets on the street."""

    own: int  # the player's total
    top: int  # the opponent's
    pot: int  # once the player has called
    all_in: int  # the total that is all-in
    stack: int  # at the start of the spot
    streets: int  # that are left, with this one
    raises: int  # on this street so far
    chip: Fraction  # in the unit that amounts are written in
    rounding: Rounding = Rounding()
    blind: int = 0  # the big one, which is the least that a raise adds

    @property
    def _full_raise(self) -> int:
        return self.top + max(self.top - self.own, self.blind)

    @property
    def least(self) -> int:
        """The total of a full raise or of one chip, unless all-in is less."""
        return min(max(self._full_raise, 1), self.all_in)

    def total(self, size: Size) -> int:
        """Return the total after a wager of this size, within the legal bounds."""
        above, below = self.unrounded(size)
        if above == self.all_in * below:
            return self.all_in
        total = (Rounding() if size.unit == "=" else self.rounding).of(above, below)
        return min(max(total, self.least), self.all_in)

    def is_moved_by(self, size: Size, share: Fraction) -> bool:
        """Say whether rounding changes a size by more than this share of it."""
        exact, base = Fraction(*self.unrounded(size)), 0 if size.unit in "xr" else self.top
        return abs(self.total(size) - exact) > share * (exact - base)

    def unrounded(self, size: Size) -> tuple[int, int]:
        """Return the total as a numerator and a denominator, from a full raise to all-in."""
        top, pot = self.top, self.pot
        if size.unit == "a":
            return self.all_in, 1
        amount = size.amount / self.chip if size.unit in "c=" else size.amount
        if size.unit == "e":
            streets = max((size.streets or self.streets) - self.raises, 1)
            growth = (1 + 2 * (self.all_in - top) / pot) ** (1 / streets)
            share = Fraction(round(10**6 * round(pot * (growth - 1) / 2, 6)), 10**6 * pot)
            amount = min(share, amount or share)
        scales = {"x": (0, top), "r": (self.own, top - self.own), "c": (top, 1), "=": (0, 1)}
        base, unit = scales.get(size.unit, (top, pot))
        below = amount.denominator
        above = base * below + amount.numerator * unit
        return min(max(above, self._full_raise * below), self.all_in * below), below

    def totals(self, sizes: Iterable[Size], menu: Menu, trimming: Trimming) -> list[int]:
        """List the totals that the player may choose from, in rising order."""
        more = self.all_in - self.top
        found = {
            self.total(size)
            for size in sizes
            if size.unit != "a" or not size.amount or self._is_within(more, size.amount, self.pot)
        }
        if self._is_within(more, menu.add_all_in, self.pot):
            found.add(self.all_in)
        kept: list[int] = []
        for total in sorted({self.forced(each, trimming) for each in found}, reverse=True):
            if not kept or trimming.merge is None or self._differ(kept[-1], total, trimming.merge):
                kept.append(total)
        return kept[::-1]

    def forced(self, total: int, trimming: Trimming) -> int:
        """Return a total, or all-in if it would leave too little behind."""
        left, pot = self.all_in - total, self.pot + 2 * (total - self.top)
        share = trimming.all_in_above
        is_committed = share is not None and self.stack - left > share * self.stack
        is_short = self._is_within(left, trimming.force_all_in, pot)
        return self.all_in if is_committed or is_short else total

    @staticmethod
    def _is_within(chips: int, share: Fraction | None, pot: int) -> bool:
        return share is not None and chips <= _rounded(share.numerator * pot, share.denominator)

    def _differ(self, larger: int, smaller: int, share: Fraction) -> bool:
        """Compare two totals by one plus their shares of the pot."""
        return self.pot - self.top + larger > (1 + share) * (self.pot - self.top + smaller)


def _rounded(above: int, below: int) -> int:
    """Round a fraction to a whole number, halves upward."""
    return (2 * above + below) // (2 * below)
