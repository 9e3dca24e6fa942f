"""What a hold'em game needs of the memory, known before any of it is allocated."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from efg_normcert.holdem.betting import STREETS, BettingTree
from efg_normcert.holdem.game import HoldemGame, SpotGame
from efg_normcert.holdem.lock_tables import bytes_of, mapped
from efg_normcert.holdem.streets import MOST_PARTS
from efg_normcert.holdem.tree import DEAL
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError
from efg_normcert.support.machine import GIB, address_space_left, gib_text

_PROGRAM = 0.2 * GIB  # Python, NumPy, Numba and OpenSpiel
WORKER = _PROGRAM + 0.1 * GIB  # with Dask and its messages
_PER_NODE, _PER_SLOT, _BATCH = 1000, 50, 200  # the last is the nodes of a river's batch
_PER_NODE_AND_HAND = 36  # three rows of scratch space, in float32 and in float64
_FORCE_ALL_IN, _MERGE = Fraction(20, 100), Fraction(10, 100)  # as is usual among poker solvers
# Given a game, its bytes for each sequence and the budget: the sizes of some smaller games by name,
# and what else would shrink it.
Advice = Callable[[Any, float, float], tuple[dict[str, float], str]]


def bytes_needed(game: HoldemGame, per_sequence: float) -> float:
    """Predict the peak of a process that holds so many bytes for each sequence."""
    scratch = _scratch(game, len(game.tree.nodes))
    return _PROGRAM + per_sequence * game.stored_sequences + scratch + _tables(game)


def _scratch(game: HoldemGame, lines: int) -> float:
    nodes = game.tree.nodes
    # Each part of the next street's boards hands its values back in rows of its own.
    parts = min(max(49, *game.boards[:2]), MOST_PARTS)
    deals = sum(node.kind == DEAL and not node.street for node in nodes) * parts // 3
    return _PER_NODE_AND_HAND * game.width * (lines + deals) + _PER_NODE * len(nodes)


def _tables(game: HoldemGame) -> float:
    return _PER_SLOT * sum(map(sum, game.slots)) + 2 * bytes_of(game.payoffs.locks)


def bytes_of_client(game: HoldemGame) -> float:
    """Predict the peak of the process that solves a game on a cluster."""
    return WORKER + _scratch(game, sum(not n.street for n in game.tree.nodes)) + _tables(game)


def bytes_of_worker(game: HoldemGame, threads: int) -> float:
    """Predict what a worker there takes besides its parts."""
    last = len(game.boards) - 1
    return WORKER + _scratch(
        game, threads * (_BATCH + sum(n.street < last for n in game.tree.nodes))
    )


def bytes_by_part(game: HoldemGame, per_sequence: float) -> Floats:
    """Predict what each part takes of a worker."""
    per_slot = np.full((len(game.boards), 2), float(_PER_SLOT))
    for node in (node for node in game.tree.nodes if node.is_choice):
        per_slot[node.street, node.kind] += per_sequence * len(node.children)
    for index in dict.fromkeys(mapped(game.payoffs.locks, lambda first, _: first).values()):
        node = game.tree.nodes[index]  # its table is kept as it was sent, and for the kernels
        per_slot[node.street, node.kind] += 16 * len(node.children)
    return np.tensordot(per_slot, game.cards.slots_by_part[..., :-1])


def leanest(game: HoldemGame) -> int:
    """Count the default solve's bytes for each sequence.

    Those are the regrets and the average in 16 bits, or in 32 with the best policy beside them.
    """
    return 4 if game.is_large else 12


def require_room(
    game: HoldemGame, budget: float, per_sequence: float, advice: Advice, leaner: str = ""
) -> None:
    """Refuse a solve that does not fit, and say what would.

    `leaner` names the settings that give the default solve, if these are not those.
    """
    budget = min(budget, address_space_left() + _PROGRAM)
    if (needed := bytes_needed(game, per_sequence)) <= budget:
        return
    sizes = {leaner: bytes_needed(game, leanest(game))} if leaner else {}
    smaller, cuts = advice(game, per_sequence, budget)
    sizes |= smaller
    if game.can_spread and bytes_of_client(game) <= budget:
        cuts += "; or spread it over a Dask cluster with --scheduler"
    fitting = [f"{name} ({gib_text(size)})" for name, size in sizes.items() if size <= budget]
    if fitting:
        remedy = f"it would fit with {', or with '.join(fitting)}; else {cuts}"
    elif sizes and min(sizes.values()) < 0.99 * needed:
        least = min(sizes, key=sizes.__getitem__)
        remedy = f"even with {least} it needs {gib_text(sizes[least])}, so {cuts}"
    else:
        remedy = cuts
    raise InputError(
        f"the {game.word} needs about {gib_text(needed)} of memory and {gib_text(budget)} may be "
        f"used ({game.size_text}); {remedy}"
    )


def require_room_to_read(game: HoldemGame, options: LoadOptions, advice: Advice) -> None:
    """Refuse a game as it loads, if not even a policy in a file could be read for it."""
    budget = options.memory_budget()
    room = min(budget, address_space_left() + _PROGRAM)
    if options.scheduler and game.can_spread and bytes_of_client(game) <= room:
        return
    if game.public_nodes > options.max_nodes or bytes_needed(game, 0) > room:
        require_room(game, budget, leanest(game), advice)


def spot_advice(game: SpotGame, per_sequence: float, budget: float) -> tuple[dict[str, float], str]:
    cuts = f"{_largest_street(game)}, narrow the ranges, or raise --max-memory"
    return _trimmed_sizes(game, per_sequence, budget), cuts


def _trimmed_sizes(game: SpotGame, per_sequence: float, budget: float) -> dict[str, float]:
    """Size the spot with each key that trims its tree. If none is enough, add them one by one."""

    def size_of(tree: BettingTree) -> float:
        try:
            return bytes_needed(game.with_tree(tree), per_sequence)
        except InputError:  # an added or removed line is no longer there
            return bytes_needed(game, per_sequence)

    trims = dict(_trims(game.tree))
    sizes = {name: size_of(_trimmed(game.tree, [trim])) for name, trim in trims.items()}
    useful = [name for name in trims if sizes[name] < bytes_needed(game, per_sequence)]
    if "max_raises = 2" in useful and sizes["max_raises = 2"] <= budget:
        del sizes["max_raises = 1"]
    for count in range(2, len(useful) + 1):
        if min(sizes.values()) <= budget:
            break
        names = {name.partition(" ")[0]: name for name in useful[:count]}.values()
        tree = _trimmed(game.tree, [trims[name] for name in names])
        sizes[" and ".join(names)] = size_of(tree)
    return sizes


def _trims(tree: BettingTree) -> Iterator[tuple[str, dict[str, object]]]:
    """Yield the keys that would trim the tree further, the mildest first."""
    now = tree.trimming
    if (now.force_all_in or 0) < _FORCE_ALL_IN:
        yield 'force_all_in = "20%"', {"force_all_in": _FORCE_ALL_IN}
    if (now.merge or 0) < _MERGE:
        yield 'merge = "10%"', {"merge": _MERGE}
    if any(oop.donks != () for oop, _ in tree.menus[1:]):
        yield 'donks = ""', {"donks": ()}
    for most in (2, 1):
        if now.max_raises is None or now.max_raises > most:
            yield f"max_raises = {most}", {"max_raises": most}


def _trimmed(tree: BettingTree, trims: list[dict[str, object]]) -> BettingTree:
    changes: dict[str, Any] = {key: value for trim in trims for key, value in trim.items()}
    if changes.pop("donks", None) is not None:
        tree = replace(tree, menus=[(oop._replace(donks=()), ip) for oop, ip in tree.menus])
    return replace(tree, trimming=tree.trimming._replace(**changes))


def _largest_street(game: SpotGame) -> str:
    """Advise cutting the longest menu, since every size multiplies all that follows it."""
    menus = game.tree.menus
    counts = [max(len(menu.bets) + len(menu.raises) for menu in pair) for pair in menus]
    street = STREETS[-len(menus) :][counts.index(max(counts))]
    return f"cut a bet or raise size on the {street}, shorten the stack"
