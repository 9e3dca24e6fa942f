"""Lists of boards with weights: from a file, all distinct flops, or a sample of those."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np

from efg_normcert.holdem.cards import RENAMINGS, card_names
from efg_normcert.holdem.sources.board_files import listed_boards
from efg_normcert.support.errors import InputError, quoted, within
from efg_normcert.support.files import read_text

Boards = dict[str, float]  # each one's weight, by its name
_MOST_BYTES = 1 << 24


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
            return listed_boards(text)
    flops = list(all_flops().items())
    if written == "all":
        return dict(flops)
    if not (match := re.fullmatch(r"sample:([1-9]\d{0,3})", written)) or int(match[1]) > len(flops):
        raise InputError(f"--boards is {quoted(written, 60)}; give sample:N with N from 1 to 1755")
    drawn = np.random.default_rng(seed).permutation(len(flops))[: int(match[1])]
    return dict(flops[place] for place in sorted(drawn))
