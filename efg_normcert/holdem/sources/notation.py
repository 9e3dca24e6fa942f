"""Cards, bet sizes and actions as people write them."""

import re
import unicodedata
from fractions import Fraction
from numbers import Real
from typing import Any

from efg_normcert.holdem.cards import RANKS, SUITS, card_names
from efg_normcert.holdem.sizing import Size
from efg_normcert.holdem.tree import Action, decimal_text
from efg_normcert.support.errors import InputError, quoted, spelled

RANK, SUIT = r"(?:10|[2-9tjqka])", r"[cdhs]"
CARD = rf"{RANK} ?{SUIT}"
NUMBER = r"(?:\d{1,12}(?:\.\d{0,30})?|\.\d{1,30})"
ALL_IN = r"all[ -]?in|jam|shove|push|a"
_SIGNS = str.maketrans("♣♧♦♢♥♡♠♤‐‑‒–—−×", "ccddhhss------x", "\ufe0e\ufe0f\ufeff\u200b")
_POT = r"(?:(?P<half>half)[ -]?|(?P<above>\d{1,3})/(?P<below>[1-9]\d{0,2}) ?)?(?P<pot>pot)"
_SIZE = re.compile(
    rf"(?:(?P<streets>[1-9]\d?)?(?P<geometric>e)(?:(?P<most>{NUMBER})%)?|{_POT}"
    rf"|(?P<amount>{NUMBER})(?: ?(?P<unit>[%xrc]))?|a(?P<within>{NUMBER})%|{ALL_IN})"
    r"(?=[ ,;]|$)[ ,;]*"
)
_SIZES = "write sizes as 60%, pot, 2.5x, 100c, e, 2e or a"
# A bare number below this may as well be a multiple, a fraction or big blinds.
_LEAST_BARE = 10
_TWO_WAYS = re.compile(r"(?<![\d.])(?:\d++,\d++ ?[%xrc]|[\d.]++ ?[%x] pot)")
BETWEEN = re.compile(r"(?:[ ,;:/|>→-]|(?:then|the|turn|river)\b)*")
END = r"(?![\w%.])"
ACTION = re.compile(
    rf"(?:(?P<plain>check|call|limp|fold|[xcf])|(?P<wager>bet|raise|{ALL_IN}|[br])"
    rf"(?:(?: to)? ?(?:{_POT}|(?P<amount>{NUMBER})(?: ?(?P<share>%)|(?P<unit>[xc]))?))?){END}"
)
_WORDS = {"x": "check", "c": "call", "f": "fold", "b": "bet", "r": "raise", "limp": "call"}


def plain(text: str) -> str:
    """Put a text in lower case, with letters for suit symbols, and single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_SIGNS).lower().split())


def joined(written: Any, name: str, example: str) -> str:
    """One text, from a text or a list of them."""
    parts = written if isinstance(written, list | tuple) else [written]
    if not all(isinstance(part, str) for part in parts):
        raise InputError(f'{name} is {quoted(written, 60)}; write it in quotes, as "{example}"')
    return ", ".join(parts)


def first_word(text: str) -> str:
    return quoted(re.split(r"[ ,;]", text)[0], 60)


def rank_of(text: str) -> int:
    return RANKS.index(text.replace("10", "t").upper())


def card_of(text: str) -> int:
    """Return the card that a match of `CARD` names."""
    return 4 * rank_of(text[:-1].strip()) + SUITS.index(text[-1])


def board_of(written: Any) -> list[int]:
    text = plain(joined(written, "board", "Qs9s4d"))
    if stray := re.sub(rf"{CARD}|[,;|/\[\]-]", " ", text).split():
        raise InputError(
            f"the board {quoted(written, 60)} has {quoted(stray[0], 60)}, which is no card; "
            "write cards as Qs, Th or 10♥"
        )
    cards = [card_of(card) for card in re.findall(CARD, text)]
    for card in cards:
        if cards.count(card) > 1:
            raise InputError(f"the board has {card_names([card])} twice; give each card once")
    if not 3 <= len(cards) <= 5:
        raise InputError(f"the board has {len(cards)} card(s); give 3, 4 or 5")
    return cards


def sizes_of(written: Any, name: str) -> tuple[Size, ...]:
    """Read a list of sizes. `name` is the key, which ends in `bets`, `donks` or `raises`."""
    parts = written if isinstance(written, list | tuple) else [written]
    parts = [spelled(part) if is_number(part) else part for part in parts]
    text, sizes, at = plain(joined(parts, name, "60%, a")).lstrip(" ,;"), [], 0
    if unclear := _TWO_WAYS.search(text):
        raise InputError(
            f"{name} has {quoted(unclear[0], 60)}, which may be one size or two; write one as "
            "2.5x or 50%, and put a comma and a space between two"
        )
    while at < len(text):
        if not (match := _SIZE.match(text, at)):
            raise InputError(f"{name} has {first_word(text[at:])}, which is no size; {_SIZES}")
        sizes.append(size := _size_in(match))
        word, at = first_word(match[0]), match.end()
        if any(match.group("amount", "most", "above", "within")) and not size.amount:
            raise InputError(f"{name} has {word}; give a size above 0, or leave it out")
        if match["amount"] and not match["unit"] and float(match["amount"]) < _LEAST_BARE:
            raise InputError(
                f"{name} has {word}, which may be a percentage, a multiple or an amount; add %, "
                "x or c"
            )
        if size.unit in "xr" and not name.endswith("raises"):
            raise InputError(
                f"{name} has {word}, which is a size for raises only; give a share of the pot, "
                "as 60%"
            )
    return tuple(dict.fromkeys(sizes))


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _size_in(match: re.Match[str]) -> Size:
    if match["geometric"]:
        return Size("e", Fraction(match["most"] or 0) / 100, int(match["streets"] or 0))
    return _amount_in(match, match["unit"] or "%") or Size(
        "a", Fraction(match["within"] or 0) / 100
    )


def _amount_in(match: re.Match[str], unit: Any) -> Size | None:
    if match["pot"]:
        below = 2 if match["half"] else int(match["below"] or 1)
        return Size("%", Fraction(int(match["above"] or 1), below))
    amount = match["amount"]
    return Size(unit, Fraction(amount) / (100 if unit == "%" else 1)) if amount else None


def size_name(size: Size) -> str:
    """Return a size as it is written."""
    if size.unit == "e":
        return f"{size.streets or ''}e{share_name(size.amount) if size.amount else ''}"
    if size.unit == "%" and 10**30 % size.amount.denominator:
        return f"{size.amount} pot"
    names = {
        "%": share_name(size.amount),
        "a": f"a{share_name(size.amount)}" if size.amount else "a",
    }
    return names.get(size.unit, decimal_text(size.amount) + size.unit)


def share_of(written: Any, name: str, example: str) -> Fraction:
    """Read a percentage. A bare number is refused, since 20 and 0.2 may both mean 20%."""
    text = plain(written) if isinstance(written, str) else spelled(written)
    if not (match := re.fullmatch(rf"({NUMBER}) ?%|0(?:\.0*)?", text)):
        raise InputError(f'{name} is {quoted(written, 60)}; give a percentage, as "{example}"')
    return Fraction(match[1] or 0) / 100


def share_name(share: Fraction) -> str:
    return decimal_text(100 * share) + "%"


def action_in(match: re.Match[str] | None) -> Action | None:
    """Return the action that a match of `ACTION` names."""
    if match is None:
        return None
    word = match["plain"] or match["wager"]
    word = "all-in" if re.fullmatch(ALL_IN, word) else _WORDS.get(word, word)
    return Action(word, _amount_in(match, match["share"] or match["unit"] or "="), match[0])


def actions_of(written: Any, name: str) -> tuple[Action, ...]:
    """Read a line of play without cards. `name` is the key that holds it."""
    text, actions = plain(joined(written, name, "check, bet 60, raise 180")), []
    while text := BETWEEN.sub("", text, count=1):
        if not (action := action_in(ACTION.match(text))):
            raise InputError(
                f"{name} has {first_word(text)}, which is no action; write a line without cards, "
                'as "check, bet 60, raise 180"'
            )
        actions.append(action)
        text = text[len(action.text) :]
    return tuple(actions)
