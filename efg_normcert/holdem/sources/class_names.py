"""Classes of hands as people write them: `set`, `top pair+`, `top pair with flush draw`."""

import re
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.classes import BITS, DRAWS, MADE, NAMES, STARTING
from efg_normcert.support.arrays import Bools
from efg_normcert.support.errors import InputError, quoted

_ALIASES = {
    **dict.fromkeys(("oesd", "open ended straight draw", "open ender"), ("open-ended",)),
    **dict.fromkeys(("air", "no made hand"), ("nothing",)),
    "middle pair": ("second pair",),
    "four of a kind": ("quads",),
    "three of a kind": ("trips", "set"),
    "straight draw": ("open-ended", "gutshot"),
    "pair": MADE[MADE.index("underpair") : MADE.index("two pair")],
}
_MEANINGS = {name.replace("-", " "): (name,) for name in NAMES} | _ALIASES
_LONGEST_FIRST = sorted(_MEANINGS, key=len, reverse=True)
_ONE = re.compile(
    rf"(?:an? )?({'|'.join(name.replace(' ', '[ _-]?') for name in _LONGEST_FIRST)})(?:e?s)?"
    r"(\+| \+(?! ?[a-z])| or better)?(?![a-z0-9])"
)
_BY_LETTERS = {name.replace(" ", ""): own for name, own in _MEANINGS.items()}
_WITH = re.compile(" with ")
_UNCLEAR = re.compile(r" ?(and|&|or|[+/]) ?[a-z]")


class HandClass(NamedTuple):
    """The hands that have one of the classes in each of some sets."""

    text: str
    sets: tuple[int, ...]

    def holds(self, classes: Any) -> Bools:
        return np.asarray(np.logical_and.reduce([classes & each > 0 for each in self.sets]))

    def is_within(self, other: "HandClass") -> bool:
        """Say whether its very words make it a part of the other."""
        return all(any(not own & ~each for own in self.sets) for each in other.sets)

    def require_possible(self, cards: int) -> None:
        """Refuse a class that no hand has on a board of so many cards."""
        names = STARTING if not cards else MADE if cards == 5 else (*MADE, *DRAWS)
        if not all(each & sum(BITS[name] for name in names) for each in self.sets):
            when = "before the flop" if not cards else "on the river" if cards == 5 else "here"
            raise InputError(
                f"has {quoted(self.text)}, which no hand is {when}; choose from {', '.join(names)}"
            )


def class_at(text: str, start: int) -> HandClass | None:
    """Read the class that starts at a place of a plain text, if one does."""
    sets, at = list[int](), start
    while match := _ONE.match(text, at):
        sets.append(_set_of(match))
        if not (more := _WITH.match(text, match.end())):
            if unclear := _UNCLEAR.match(text, match.end()):
                raise InputError(
                    f"has {quoted(unclear[1])} after {quoted(match[0])}, which may mean both or "
                    "either; write 'with' for both, or a comma for either"
                )
            return HandClass(text[start : match.end()], tuple(sets))
        at = more.end()
    if sets:
        raise InputError(
            f"has {quoted(text[start:], 60)}; after 'with', name a class such as gutshot"
        )
    return None


def _set_of(match: re.Match[str]) -> int:
    names = _BY_LETTERS[re.sub("[ _-]", "", match[1])]
    if match[2] and names[0] not in MADE:
        raise InputError(
            f"has {quoted(match[0])}, but only made hands are ranked; list the classes"
        )
    names = MADE[MADE.index(names[0]) :] if match[2] else names
    names = (*names, "nut flush draw") if "flush draw" in names else names
    return sum(BITS[name] for name in names)
