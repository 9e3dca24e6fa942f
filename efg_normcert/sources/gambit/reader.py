"""The heading that both formats share."""

from dataclasses import replace
from pathlib import Path

from efg_normcert.games.game import Game
from efg_normcert.sources.gambit.efg import Outline, read_efg, read_outline
from efg_normcert.sources.gambit.nfg import read_nfg
from efg_normcert.sources.gambit.tokens import Tokens
from efg_normcert.sources.matrix import Matrix
from efg_normcert.sources.options import MAX_TEXT_BYTES, LoadOptions
from efg_normcert.support.errors import within
from efg_normcert.support.files import read_text

_VERSIONS = {"EFG": "2", "NFG": "1"}


def read_gambit(path: Path, name: str, options: LoadOptions) -> Game | Matrix:
    text = read_text(path, options.encoding, MAX_TEXT_BYTES)
    with within(path):
        return read_gambit_text(text, name, options)


def read_gambit_text(text: str, name: str, options: LoadOptions) -> Game | Matrix:
    kind, title, names = _heading(tokens := Tokens(text))
    if kind == "NFG":
        return replace(read_nfg(tokens, name, options, len(names)), title=title, names=names)
    game = read_efg(tokens, name, options, len(names))
    return replace(game, file=(".efg", text), title=title, names=names)


def outline_of(text: str, is_exact: bool = False) -> Outline:
    """Return the root of a tree that has been read before."""
    names = _heading(tokens := Tokens(text, is_exact))[2]
    return read_outline(tokens, len(names))


def _heading(tokens: Tokens) -> tuple[str, str, tuple[str, ...]]:
    """Read the kind of file, the title and the players' names."""
    kind = tokens.word(tuple(_VERSIONS), "EFG or NFG")
    tokens.word((_VERSIONS[kind],), f"the format's version, {_VERSIONS[kind]}")
    tokens.word(("R", "D"), "R or D")
    title = tokens.string("the title")
    return (
        kind,
        title,
        tuple(tokens.braced("the players", lambda: tokens.string("a player's name"))),
    )
