"""Warnings that whole chips have changed a spot's sizes."""

from fractions import Fraction

from efg_normcert.holdem.betting import BettingTree
from efg_normcert.holdem.sizing import Size
from efg_normcert.holdem.sources.notation import size_name
from efg_normcert.support.errors import warn

_NOTICEABLE = Fraction(5, 100)


def warn_of_rounding(tree: BettingTree) -> None:
    """Name the first two sizes that only rounding makes equal, or else the first that it moves."""
    if tree.rounding.step:  # the spot asks for its rounding
        return
    remedy, moved = f"count in smaller chips, as with chip = {float(tree.chip / 100):g}", None
    for situation, sizes in tree.menus_in_use():
        firsts = dict[int, Size]()
        for size in sizes:
            first = firsts.setdefault(total := situation.total(size), size)
            if first is not size and tree.trimming.merge is None:
                (a, b), (c, d) = situation.unrounded(first), situation.unrounded(size)
                if a * d != c * b:
                    warn(
                        f"the sizes {size_name(first)} and {size_name(size)} both round to "
                        f"{tree.amount_text(total)} at some decision, and are one action there; "
                        f"to keep both, {remedy}"
                    )
                    return
            is_small = total - situation.top <= 1 + 1 / _NOTICEABLE and not moved
            is_kept = is_small and situation.forced(total, tree.trimming) == total
            if is_kept and situation.is_moved_by(size, _NOTICEABLE):
                moved = size, total, Fraction(*situation.unrounded(size)) * tree.chip
    if moved:
        warn(
            f"the size {size_name(moved[0])} is {float(moved[2]):.4g} at some decision, and is "
            f"rounded to {tree.amount_text(moved[1])}; to keep it, {remedy}"
        )
