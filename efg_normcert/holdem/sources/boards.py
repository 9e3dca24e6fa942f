"""Lists of boards with weights: from a file, all distinct flops, or a sample of those."""

import re
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

from efg_normcert.holdem.cards import RENAMINGS, card_names
from efg_normcert.holdem.sources.notation import NUMBER, board_of, plain
from efg_normcert.support.errors import InputError, quoted, within
from efg_normcert.support.files import read_text

Boards = dict[str, float]  # each one's weight, by its name
_MOST_BYTES = 1 << 24
_COMMENT = re.compile(r"#(?!N/A|DIV/0|VALUE|REF|NUM|NAME).*")  # those are a spreadsheet's errors
_CARD = r"(?:[2-9tjqka]|10)[cdhs]"
_WEIGHTED = re.compile(rf"(\[?{_CARD}(?:[ ,]*{_CARD})*\]?)[ ,;:|=]+(?!{_CARD})([^ ,;].*?)[ ,;]*")
_WEIGHT = re.compile(rf"{NUMBER}(?:e[+-]?\d\d?)?")
_HEADING = re.compile(r"\b(board|flop)s?\b")


def all_flops() -> Boards:
    """Return the 1,755 flops that differ by more than suits, each weighed by its 22,100 copies."""
    flops = np.array(list(combinations(range(52), 3)))
    images = np.sort(RENAMINGS[:, flops], axis=2) @ 52 ** np.arange(3)
    distinct, counts = np.unique(images.max(axis=0), return_counts=True)
    names = (
        card_names([own // 52**2, own // 52 % 52, own % 52]) for own in distinct[::-1].tolist()
    )
    return dict(zip(names, counts[::-1].tolist(), strict=True))


def is_by_suit_symmetry(written: str) -> bool:
    """Say whether a list's boards each stand for all that differ from them only by suits."""
    return written == "all" or written.startswith("sample:")


def boards_of(written: str, seed: int, encoding: str | None) -> Boards:
    """Read `all`, `sample:N`, or the name of a file."""
    if not is_by_suit_symmetry(written):
        text = read_text(Path(written), encoding, _MOST_BYTES)
        with within(written):
            return _listed(text)
    flops = list(all_flops().items())
    if written == "all":
        return dict(flops)
    if not (match := re.fullmatch(r"sample:([1-9]\d{0,3})", written)) or int(match[1]) > len(flops):
        raise InputError(f"--boards is {quoted(written, 60)}; give sample:N with N from 1 to 1755")
    drawn = np.random.default_rng(seed).permutation(len(flops))[: int(match[1])]
    return dict(flops[place] for place in sorted(drawn))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that have a board. Under a heading, only its board and weight are kept."""
    heading: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = _COMMENT.sub("", line).replace('"', "")
        cells = [plain(cell) for cell in re.split("[,;\t|]", line)]
        if _HEADING.search(joined := " ".join(cells)) and not re.search(
            rf"{_CARD}\W*{_CARD}", joined
        ):
            heading = [cell.removesuffix("s").replace("flop", "board") for cell in cells]
        elif len(cells) == len(heading) and {"board", "weight"} <= {*heading} and any(cells):
            yield (
                number,
                f"{cells[heading.index('board')]} {cells[heading.index('weight')]}".strip(),
            )
        elif any(cells):
            yield number, plain(line)


def _listed(text: str) -> Boards:
    boards, lines = Boards(), dict[frozenset[int], int]()
    for number, line in _lines(text):
        match = _WEIGHTED.fullmatch(line)
        try:
            cards = board_of(match[1] if match else line.strip(" ,;"))
            if match and not _WEIGHT.fullmatch(match[2]):
                raise InputError(
                    f"the weight is {quoted(match[2], 40)}; write a number such as 2.5"
                )
            if (first := lines.setdefault(frozenset(cards), number)) != number:
                raise InputError(f"the board is that of line {first}; give it once")
            if len(cards) != len(next(iter(lines))):
                raise InputError("the board has another number of cards; give boards of one street")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        boards[card_names(cards)] = float(match[2]) if match else 1.0
    if not sum(boards.values()):
        raise InputError("it has no board of any weight; give one a line, as Ks8d3c or Ks8d3c 2.5")
    return boards
