"""Ranges, in the notation of poker programs."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement, product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.cards import HAND_OF, HANDS, RANKS, hand_name
from efg_normcert.holdem.classes import classes_of
from efg_normcert.holdem.sources.class_names import HandClass, class_at
from efg_normcert.holdem.sources.notation import (
    CARD,
    NUMBER,
    RANK,
    card_of,
    first_word,
    is_number,
    joined,
    plain,
    rank_of,
)
from efg_normcert.support.arrays import Floats, Ints
from efg_normcert.support.errors import InputError, quoted, spelled, warn

_KIND = rf"({RANK})({RANK}) ?([so])?"
_ALL = r"random|any two|any ?2|100 ?%|xx"
_HANDS = re.compile(
    rf"({CARD}) ?({CARD})|{_KIND}(?: ?(\+)| ?- ?{_KIND})?|({RANK})x ?([so])?|({_ALL})"
)
_AFTER = re.compile(
    rf"(?: ?: ?(?P<weight>{NUMBER}(?:e[+-]?\d{{1,3}})?) ?(?P<percent>%)?)?(?=[ ,;\[]|$)"
)
_ENTRY = re.compile(rf"(?P<hands>{_HANDS.pattern}){_AFTER.pattern}")
_BRACKET = re.compile(rf"\[ ?(/)? ?({NUMBER})? ?%? ?\]")
_GAP = re.compile(r"[ ,;]*")
# After a weight of 0, digits alone may be its decimals. With more to them, they are a hand.
_DECIMALS = re.compile(r",\d+(?: ?%|(?! ?[:+-])(?=[ ,;\[]|$))")
_WEIGHT = re.compile(rf"{NUMBER}(?:e[+-]?\d{{1,3}})?")
_KINDS = 169  # of hands; a longer list of numbers, or one as long, is no list of hands
# PioSOLVER lists the hands by their higher card, and then by the lower: 2d2c, 2h2c, 2h2d, ...
_PIO_ORDER = np.lexsort(HANDS.T)
_FORMS = "write hands as AA, AKs, AhKh, Axs, TT+, A9s-A6s or AA:0.5, or a class such as top pair+"
Members = Callable[[HandClass], Iterable[int]]  # gives a class's hands


class _Entry(NamedTuple):
    text: str
    hands: frozenset[int]
    weight: float


def range_of(
    written: Any, name: str, board: Sequence[int] | None = None, classes: Ints | None = None
) -> Floats:
    """Read a weight for each of `HANDS`.

    They are given as a text, a list of texts, `{text: weight}`, or PioSOLVER's 1,326 weights.
    With a `board`, the text may name classes. Those are each hand's `classes`, if they are known.
    """

    def members(named: HandClass) -> Iterable[int]:
        if board is None:
            raise InputError(f"has {quoted(named.text)}, which needs a board; name the hands")
        named.require_possible(len(board))
        found = classes
        if found is None:
            found = classes_of(np.array([board], np.int64), np.arange(len(HANDS)), len(board) < 5)[
                0
            ]
        return np.flatnonzero(named.holds(found)).tolist()

    return _range_of(written, name, members)


def hands_and_classes(written: Any, name: str, cards: int) -> tuple[Floats, list[HandClass]]:
    """Read a range for any board of so many cards. Its classes are left out of the weights."""
    classes = []

    def members(named: HandClass) -> Iterable[int]:
        named.require_possible(cards)
        classes.append(named)
        return ()

    weights = _range_of(written, name, members)
    if classes and re.search(r"[:\[]", joined(written, name, "top pair+")):
        raise InputError(f"{name} gives a class a weight; leave that out, and mix the actions")
    return weights, classes


def _range_of(written: Any, name: str, members: Members) -> Floats:
    if isinstance(written, Mapping):
        written = [_bracketed(hands, weight, name) for hands, weight in written.items()]
    if isinstance(written, list | tuple | np.ndarray) and np.iterable(written):
        written = " ".join(map(spelled, written)) if all(map(is_number, written)) else written
    text = plain(joined(written, name, "TT+, AKs"))
    words = re.split(r"[ ,;]+", text.strip(" ,;[]"))
    if len(words) >= _KINDS and all(map(_WEIGHT.fullmatch, words)):
        return _listed(np.array(list(map(float, words))), name)
    try:
        return _weights({entry[1:]: entry for entry in _entries(text, members)}.values())
    except InputError as error:
        raise InputError(f"{name} {error.text}") from None


def _listed(weights: Floats, name: str) -> Floats:
    if len(weights) != len(HANDS):
        raise InputError(
            f"{name} has {len(weights):,} weights; give {len(HANDS):,} in PioSOLVER's order, with "
            "decimal points, or name the hands"
        )
    if weights.max() > 1:
        raise InputError(f"{name} has the weight {weights.max():g}; give weights from 0 to 1")
    return weights[np.argsort(_PIO_ORDER)]


def range_text(weights: Floats) -> str:
    """Write a weight for each of `HANDS` as poker programs read it, to six digits."""
    entries = []
    for high, low in combinations_with_replacement(RANKS[::-1], 2):
        for kind in [high + low] if high == low else [f"{high}{low}s", f"{high}{low}o"]:
            texts = {
                hand_name(h): _weight_text(weights[h]) for h in sorted(_hands(kind.lower()))[::-1]
            }
            texts = {kind: texts.popitem()[1]} if len(set(texts.values())) == 1 else texts
            entries += [h + f":{text}" * (text != "1") for h, text in texts.items() if text != "0"]
    return ",".join(entries)


def _weight_text(weight: float) -> str:
    return np.format_float_positional(round(weight, 20), 6, fractional=False, trim="-")


def _bracketed(hands: Any, weight: Any, name: str) -> str:
    if not (isinstance(weight, Real) and 0 <= weight <= 1) or isinstance(weight, bool):  # type: ignore[operator]
        raise InputError(
            f"{name} gives {quoted(hands)} the weight {quoted(weight)}; give a number from 0 to 1"
        )
    return f"[{100 * float(weight):.30f}]{hands}[/]"


def _entries(text: str, members: Members) -> Iterator[_Entry]:
    bracket, at, hands_of = None, 0, cache(_hands)
    while (gap := _GAP.match(text, at)) and (at := gap.end()) < len(text):
        if match := _BRACKET.match(text, at):
            bracket = _after_bracket(bracket, match)
        elif (named := class_at(text, at)) and (match := _AFTER.match(text, at + len(named.text))):
            yield _Entry(named.text, frozenset(members(named)), _weight(match, bracket))
        elif match := _ENTRY.match(text, at):
            if match["weight"] == "0" and (decimals := _DECIMALS.match(text, match.end())):
                raise InputError(
                    f"has {quoted(match[0] + decimals[0], 20)}, where the comma may be a "
                    "decimal mark; write a point, or a space after the comma"
                )
            hands = hands_of(match["hands"].strip())
            yield _Entry(match[0].strip(), hands, _weight(match, bracket))
        elif top := re.match(rf"(top ?)?{NUMBER} ?%", text[at:]):
            raise InputError(
                f"has {quoted(top[0], 60)}, and programs differ on which hands are the best; name "
                "the hands, or write 100% for all"
            )
        else:
            raise InputError(f"has {first_word(text[at:])}, which is no hand; {_FORMS}")
        at = match.end()
    if bracket is not None:
        raise InputError(f"opens [{bracket:g}] and never closes it; add [/{bracket:g}]")


def _after_bracket(bracket: float | None, match: re.Match[str]) -> float | None:
    number = float(match[2]) if match[2] else None
    if match[1] and bracket is not None and number in (None, bracket):
        return None
    if not match[1] and bracket is None and number is not None and number <= 100:
        return number
    raise InputError(f"has a stray {quoted(match[0])}; write percentages as [50]AA,KK[/50]")


def _weight(entry: re.Match[str], bracket: float | None) -> float:
    if entry["weight"] is None:
        return 1.0 if bracket is None else bracket / 100
    if bracket is not None:
        raise InputError(f"has {quoted(entry[0])} inside [{bracket:g}]; give it one weight")
    weight = float(entry["weight"]) / (100 if entry["percent"] else 1)
    if weight > 1:
        raise InputError(f"has {quoted(entry[0])}; give a weight from 0 to 1, or one such as 50%")
    return weight


def _hands(text: str) -> frozenset[int]:
    match = _HANDS.fullmatch(text)
    assert match is not None
    if match[1]:
        if (hand := HAND_OF[card_of(match[1]), card_of(match[2])]) < 0:
            raise InputError(f"has {quoted(text)}, with one card twice; give two cards")
        return frozenset([int(hand)])
    if match[12]:
        return frozenset(range(len(HANDS)))
    suited = match[5] or match[11]
    kinds = _with_any_kicker(text, rank_of(match[10])) if match[10] else _kinds(text, match)
    if suited and kinds[0][0] == kinds[0][1]:
        raise InputError(f"has {quoted(text)}, but a pair takes no s or o; leave it out")
    return frozenset[int]().union(*(_of_kind(high, low, suited) for high, low in kinds))


@cache
def _of_kind(high: int, low: int, suited: str | None) -> frozenset[int]:
    suits = [(a, b) for a, b in product(range(4), repeat=2) if suited in (None, "os"[a == b])]
    return frozenset(int(HAND_OF[4 * high + a, 4 * low + b]) for a, b in suits) - {-1}


def _with_any_kicker(text: str, high: int) -> list[tuple[int, int]]:
    if not high:
        raise InputError(f"has {quoted(text)}, but no kicker is below a 2; name the hands")
    if high < len(RANKS) - 1:
        name = RANKS[high]
        warn(
            f"{name}x is read as {name}2+, with lower kickers only; add hands like A{name} by name"
        )
    return [(high, kicker) for kicker in range(high)]


def _kinds(text: str, match: re.Match[str]) -> list[tuple[int, int]]:
    """The pairs of ranks, the higher one first."""
    low, high = sorted(map(rank_of, match.group(3, 4)))
    if match[6] and high == low:
        return [(rank, rank) for rank in range(high, len(RANKS))]
    if match[6]:
        if high == low + 1 < len(RANKS) - 1:
            alone = RANKS[high] + RANKS[low] + (match[5] or "")
            warn(
                f"{alone}+ is read as {alone} alone, since + raises only the kicker; for the "
                f"higher connectors too, write AK{match[5] or ''}-{alone}"
            )
        return [(high, kicker) for kicker in range(low, high)]
    if not match[7]:
        return [(high, low)]
    other = max(map(rank_of, match.group(7, 8))), min(map(rank_of, match.group(7, 8)))
    (first, second), (last, kicker) = sorted([(high, low), other])
    if match[5] == match[9] and first - second == last - kicker:
        return [(first + step, second + step) for step in range(last - first + 1)]
    if match[5] == match[9] and first == last > kicker:
        return [(first, rank) for rank in range(second, kicker + 1)]
    raise InputError(
        f"has {quoted(text)}, whose ends do not match; write JJ-22, A9s-A6s or T9s-65s"
    )


def _weights(entries: Iterable[_Entry]) -> Floats:
    """An entry that lies within a wider one is an exception to it, wherever it stands."""
    weights, seen, shared = np.zeros(len(HANDS)), set[int](), set[int]()
    narrowest_first = sorted(entries, key=lambda entry: len(entry.hands))
    for entry in reversed(narrowest_first):
        weights[list(entry.hands)] = entry.weight
        shared |= seen & entry.hands
        seen |= entry.hands
    owners: dict[int, list[_Entry]] = {}
    for entry in narrowest_first:
        for hand in entry.hands & shared:
            owners.setdefault(hand, []).append(entry)
    for hand, named in owners.items():
        agreeing = [entry.hands for entry in named if entry.weight == named[0].weight]
        for other in named:
            if other.weight != named[0].weight and not any(own < other.hands for own in agreeing):
                raise InputError(
                    f"gives {hand_name(hand)} two weights, in {quoted(named[0].text)} and in "
                    f"{quoted(other.text)}; name it once"
                )
    return weights
