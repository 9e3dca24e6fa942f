"""Whether a new library walks small games exactly as Python does. It runs in its own process."""

from typing import Any

from efg_normcert.games.reading import HISTORY, Reading
from efg_normcert.sources.openspiel.cache import arrays_of
from efg_normcert.sources.openspiel.native.binding import NativeWalker, assembler_for
from efg_normcert.sources.openspiel.registry import load, turn_based
from efg_normcert.sources.openspiel.tree import Tree
from efg_normcert.sources.openspiel.views import OBSERVATION_TENSORS, OBSERVATIONS, TENSORS
from efg_normcert.sources.openspiel.walk import split, walk
from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.trees.assembly import Assembler

_BIDDING = "goofspiel(num_cards=3,imp_info=True,points_order=descending)"
_CASES = (
    ("kuhn_poker", Reading()),
    ("kuhn_poker(players=3)", Reading(TENSORS)),
    ("liars_dice(dice_sides=3)", Reading(recalled=True)),
    (_BIDDING, Reading()),
    (_BIDDING, Reading(OBSERVATIONS, recalled=True)),
    ("catch(rows=4,columns=3)", Reading(HISTORY)),
    ("catch(rows=4,columns=3)", Reading(OBSERVATION_TENSORS, recalled=True)),
)


def disagreement(library: str) -> str | None:
    options = LoadOptions()
    for spec, reading in _CASES:
        tree = Tree(turn_based(load(spec)), reading)
        native, paths = NativeWalker(library, spec, tree, options), split(tree, 4)[0]
        ours = _assembled(assembler_for(tree, library), [native.walk([path]) for path in paths])
        if ours != _assembled(
            assembler_for(tree, None), [walk(tree, options, [path]) for path in paths]
        ):
            return f"it walks {spec} differently"
    # This game has no such tensors, and OpenSpiel's exception must find its way to the walker.
    spec = "catch(rows=4,columns=3)"
    tree = Tree(load(spec), Reading(TENSORS))
    if NativeWalker(library, spec, tree, options).walk([()]) is not None:
        return "it overlooks OpenSpiel's errors"
    return None


def _assembled(assembler: Assembler, chunks: list[Any]) -> Any:
    if None in chunks:
        return None
    for chunk in chunks:
        assembler.add(chunk)
    facts, arrays = arrays_of(assembler.finish(""))
    return facts, assembler.chance_edges, {name: each.tobytes() for name, each in arrays.items()}
