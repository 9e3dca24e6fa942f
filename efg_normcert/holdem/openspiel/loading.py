"""Decide whether a game is read by its public tree, and read it so."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

from efg_normcert.games.reading import HISTORY
from efg_normcert.holdem.memory import require_room_to_read
from efg_normcert.holdem.openspiel.betting import PokerTree
from efg_normcert.holdem.openspiel.game import PokerGame
from efg_normcert.holdem.openspiel.operations import poker_advice
from efg_normcert.holdem.openspiel.rules import NotCoveredError, Rules
from efg_normcert.holdem.openspiel.sizes import histories
from efg_normcert.holdem.openspiel.states import require_same_plays
from efg_normcert.sources.kinds import SourceKind
from efg_normcert.sources.openspiel.registry import POKER, is_poker, load
from efg_normcert.sources.options import PUBLIC_TREE, LoadOptions
from efg_normcert.support.errors import InputError, quoted


@lru_cache(2)
def _tree_or_refusal(spec: str) -> PokerTree | InputError:
    try:
        return PokerTree.of(Rules.of(spec))
    except InputError as refusal:
        return refusal


def _tree_of(source: Any, options: LoadOptions) -> PokerTree:
    if not is_poker(source):
        raise NotCoveredError(f"it is no {POKER} game")
    if options.keys == HISTORY:
        raise NotCoveredError("--keys history asks for perfect information")
    if isinstance(found := _tree_or_refusal(str(source)), InputError):
        raise type(found)(found.text)
    return found


def goes_by_public_tree(source: Any, options: LoadOptions) -> bool:
    """Say whether an OpenSpiel game was asked to be read so, or is poker too large to walk."""
    if options.walker not in (None, "auto"):
        return options.walker == PUBLIC_TREE
    with suppress(InputError):
        return histories(_tree_of(source, options)) > max(options.max_nodes, LoadOptions.max_nodes)
    return False


def walking_advice(source: Any, options: LoadOptions) -> str:
    """Return what to add to the refusal to walk a game that is too large."""
    try:
        count = histories(_tree_of(source, options))
    except InputError as error:
        return f"; nor can it be read by its public tree: {error.text}" * is_poker(source)
    return f", or read its {count:.3g} histories with --walker {PUBLIC_TREE}"


def _read(source: Any, options: LoadOptions, _progress: bool) -> PokerGame:
    try:
        tree = _tree_of(source, options)
        game = PokerGame.of(str(source), tree, load(tree.rules.spec), options.isomorphism)
        require_same_plays(game)
    except NotCoveredError as error:
        raise InputError(
            f"{quoted(source)} cannot be read by its public tree: {error.text}; change that, or "
            "have it walked with --walker python"
        ) from None
    require_room_to_read(game, options, poker_advice)
    options.check_size(game.public_nodes, game.depth)
    return game


BY_PUBLIC_TREE = SourceKind(
    PokerGame.noun,
    _read,
    claims=lambda source: isinstance(source, PokerGame),
    options=("walker", "isomorphism", "recall", "scheduler"),
    defaults={"algorithm": "auto"},
    predicts_memory=True,
)
