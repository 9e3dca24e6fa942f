"""Cards and bet sizes as people write them."""

import re
import unicodedata
from fractions import Fraction
from typing import Any

from efg_normcert.holdem.betting import Size
from efg_normcert.holdem.cards import RANKS, SUITS, card_names
from efg_normcert.support.errors import InputError, quoted

RANK, SUIT = r"(?:10|[2-9tjqka])", r"[cdhs]"
CARD = rf"{RANK} ?{SUIT}"
NUMBER = r"(?:\d{1,12}(?:\.\d{0,30})?|\.\d{1,30})"
ALL_IN = r"all[ -]?in|a"
_SIGNS = str.maketrans("♣♧♦♢♥♡♠♤‐‑‒–—−×", "ccddhhss------x", "\ufe0e\ufe0f\ufeff\u200b")
_SIZE = re.compile(rf"(?:({NUMBER}) ?([%xc])|(e)|{ALL_IN})(?=[ ,;]|$)[ ,;]*")
_SIZES = "write sizes as 60%, 2.5x, 100c, e or a"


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
    """Read a list of sizes. `name` is the key, which ends in `bets` or `raises`."""
    text, sizes, at = plain(joined(written, name, "60%, a")).lstrip(" ,;"), [], 0
    while at < len(text):
        if not (match := _SIZE.match(text, at)):
            raise InputError(f"{name} has {first_word(text[at:])}, which is no size; {_SIZES}")
        sizes.append(size_of(match[1], match[2] or match[3] or "a"))
        word, at = first_word(match[0]), match.end()
        if match[1] and not sizes[-1].amount:
            raise InputError(f"{name} has {word}; give a size above 0, or leave it out")
        if sizes[-1].unit == ("x" if name.endswith("bets") else "e"):
            other = "raises" if name.endswith("bets") else "bets"
            raise InputError(
                f"{name} has {word}, which is a size for {other} only; give a share of the pot, "
                "as 60%"
            )
    return tuple(dict.fromkeys(sizes))


def size_of(amount: str | None, unit: Any) -> Size:
    return Size(unit, Fraction(amount or 0) / (100 if unit == "%" else 1))


def size_name(size: Size) -> str:
    """Return a size as it is written."""
    amount = f"{float(size.amount * (100 if size.unit == '%' else 1)):.12g}"
    return (amount if size.amount else "") + size.unit
