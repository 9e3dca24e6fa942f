"""The kinds of file that hold a spot."""

import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.holdem.cards import DECK, HANDS, renamed_hands
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.sources import piosolver, texassolver
from efg_normcert.holdem.sources.notation import board_of
from efg_normcert.holdem.sources.other_programs import Translation
from efg_normcert.holdem.sources.spot import Spot, compile_ranges, compile_spot
from efg_normcert.sources.kinds import SourceKind, path_of
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted, warn, within
from efg_normcert.support.files import read_text

_MOST_BYTES = 1 << 20
_MOST_DOTS = 16
_KEY_PART = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+(?:{_KEY_PART})[ \t]*+){{{_MOST_DOTS}}}")
_ENDGAME = re.compile(r"\W*(```\w*\s+)?-(round|board|pot|reach)\s", re.I)
_OTHER_PROGRAMS = {
    re.compile(rf"^\W*?{each.MARK}", re.I | re.M): each.keys_of for each in (piosolver, texassolver)
}
_ENDGAME_KEYS = ("round", "board", "pot", "reach")
# The set-up under which Brown and Sandholm's endgames are usually solved.
_ENDGAME_STACK, _ENDGAME_BETS, _ENDGAME_RAISES = 20_000, "50%, 100%, a", "100%, a"
_ENDGAME_DECK = DECK // 4 * 4 + 3 - DECK % 4  # its suits run s, h, d, c


def _is_spot(source: Any) -> bool:
    """Recognise a spot in Python, and a text file of one by its first lines."""
    if isinstance(source, Path) and source.suffix.lower() == ".txt" and os.path.isfile(source):
        with suppress(OSError), source.open("rb") as file:  # not a pipe, which is read only once
            head = file.read(1024).replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
            return bool(_ENDGAME.match(head)) or any(mark.search(head) for mark in _OTHER_PROGRAMS)
    return isinstance(source, Spot | SpotGame)


def _read_spot(source: Any, options: LoadOptions, _progress: bool) -> SpotGame:
    if isinstance(source, Spot):
        return compile_spot(source, None, options)
    path, name = path_of(source), os.fspath(source)
    text = _text_of(path, options)
    with within(path):
        if (found := _keys_in(path, text)) is None:
            spot, ranges = _endgame(text)
            return compile_ranges(spot, name, ranges, options)
        game = compile_spot(Spot.of(found.keys), name, options)
    for warning in found.warnings:
        warn(warning)
    return game


def _text_of(path: Path, options: LoadOptions) -> str:
    if path.is_file() and path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{quoted(path)} is too long for a spot; check that it is the right file")
    return read_text(path, options.encoding)


def _keys_in(path: Path, text: str) -> Translation | None:
    if path.suffix.lower() == ".toml":
        return Translation(parse_toml(text), [])
    return next((read(text) for mark, read in _OTHER_PROGRAMS.items() if mark.search(text)), None)


def spot_in(path: Path, options: LoadOptions) -> Spot:
    """Read a spot's keys from its file."""
    text = _text_of(path, options)
    with within(path):
        if (found := _keys_in(path, text)) is None:
            raise InputError("it is no spot with ranges by name; give one in .toml")
        spot = Spot.of(found.keys)
    for warning in found.warnings:
        warn(warning)
    return spot


SPOT = SourceKind(
    "a hold'em spot",
    _read_spot,
    suffixes=(".toml",),
    claims=_is_spot,
    options=("encoding", "isomorphism", "scheduler"),
    defaults={"algorithm": "auto"},
    predicts_memory=True,
)


def parse_toml(text: str) -> dict[str, Any]:
    # Editors and web pages put these in, and none has a meaning of its own in a spot.
    text = text.translate(str.maketrans("“”„‘’\u00a0", '"""\'\' '))
    if deep := _DEEP_KEY.search(text):  # tomllib takes memory by the square of a key's parts
        raise InputError(
            f"line {text.count(chr(10), 0, deep.start()) + 1} has a key of over {_MOST_DOTS} "
            "parts; write a key as river.oop.bets"
        )
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        shown = f" at {quoted(text.split(chr(10))[int(line[1]) - 1].strip(), 60)}" if line else ""
        raise InputError(
            f'it is not valid TOML{shown}: {error}; write each key once, as board = "Qs9s4d"'
        ) from None


def _endgame(text: str) -> tuple[Spot, Floats]:
    head, *parts = re.split(r"(?<!\S)-([a-z]+)", text, flags=re.I)
    found: dict[str, str] = {}
    for key, value in zip(map(str.lower, parts[::2]), parts[1::2], strict=True):
        if key not in _ENDGAME_KEYS or key in found:
            fault = "comes twice" if key in found else "is unknown"
            raise InputError(f"-{key[:40]} {fault}; give -round, -board, -pot and -reach once each")
        found[key] = value.strip()
    for key in _ENDGAME_KEYS:
        if key not in found or head.strip():
            raise InputError(f"-{key} is missing; give -round, -board, -pot and -reach")

    cards = len(board_of(found["board"]))
    if found["round"] != str(cards - 1):
        raise InputError(
            f"-round is {quoted(found['round'], 40)}, and a board of {cards} cards is round "
            f"{cards - 1}; correct one of them"
        )
    pot = int(found["pot"]) if re.fullmatch(r"[0-9]{1,9}", found["pot"]) else 0
    if pot % 2 or not 0 < pot < 2 * _ENDGAME_STACK:
        raise InputError(
            f"-pot is {quoted(found['pot'], 40)}; give an even number of chips below "
            f"{2 * _ENDGAME_STACK}"
        )
    stack, sizes = _ENDGAME_STACK - pot // 2, {"bets": _ENDGAME_BETS, "raises": _ENDGAME_RAISES}
    spot = Spot.of({"board": found["board"], "pot": pot, "stack": stack, "ranges": {}} | sizes)
    return spot, _reaches(found["reach"].split())


def _reaches(words: list[str]) -> Floats:
    if len(words) != 2 * len(HANDS):
        raise InputError(f"-reach has {len(words):,} weights; give {len(HANDS):,} for each player")
    for word in words:
        if not re.fullmatch(r"\+?(\d{1,30}\.?\d*|\.\d+)(e-\d+|e\+?0*\d{1,2})?", word, re.I):
            raise InputError(f"-reach has {quoted(word, 40)}; give weights of 0 or more")
    ranges = np.zeros((2, len(HANDS)))
    hands = renamed_hands(_ENDGAME_DECK, np.arange(len(HANDS)))
    ranges[:, hands] = np.array(list(map(float, words))).reshape(2, -1)
    return ranges
