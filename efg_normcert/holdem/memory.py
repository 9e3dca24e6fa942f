"""What a spot needs of the memory, known before any of it is allocated."""

from efg_normcert.holdem.betting import DEAL, STREETS
from efg_normcert.holdem.game import SpotGame
from efg_normcert.support.errors import InputError
from efg_normcert.support.machine import GIB, address_space_left

# Tables are float32 vectors over all sequences. A policy is one. The least that a solve takes is
# the regrets, the average, the best policy so far, and the one that is about to replace it.
POLICY_TABLES, SOLVING_TABLES = 1, 4
_PROGRAM = 0.25 * GIB  # Python, NumPy, Numba and OpenSpiel
_PER_NODE, _PER_SLOT = 1000, 120
_PER_NODE_AND_HAND = 36  # three rows of scratch space, in float32 and in float64


def bytes_needed(game: SpotGame, tables: float) -> float:
    streets, nodes = game.cards.streets, game.tree.nodes
    hands = sum(row.widest for row in streets[0].rows)
    slots = sum(len(row) for street in streets for row in street.rows)
    # Each of the next street's boards hands its values back in rows of its own.
    deals = sum(node.kind == DEAL and not node.street for node in nodes) * 49 // 3
    scratch = _PER_NODE_AND_HAND * hands * (len(nodes) + deals) + _PER_NODE * len(nodes)
    locks = 2 * sum(table.nbytes for table in game.payoffs.locks.values())
    return _PROGRAM + 4 * tables * game.sequences + scratch + _PER_SLOT * slots + locks


def require_room(game: SpotGame, budget: float, tables: float | None = None) -> None:
    """Refuse a spot too large for so many tables, or without them, even for one policy."""
    budget = min(budget, address_space_left() + _PROGRAM)
    if bytes_needed(game, tables or POLICY_TABLES) <= budget:
        return
    needed = bytes_needed(game, tables or SOLVING_TABLES)
    cuts = [_largest_street(game), "narrow the ranges"]
    if tables and bytes_needed(game, SOLVING_TABLES) <= budget:
        cuts.insert(0, "solve it with the default --algorithm and --engine")
    raise InputError(
        f"the spot needs about {gib_text(needed)} of memory and {gib_text(budget)} may be used "
        f"({game.size_text}); {', '.join(cuts)}, or raise --max-memory"
    )


def gib_text(size: float) -> str:
    return f"{size / GIB:,.0f} GiB" if size >= 100 * GIB else f"{size / GIB:.3g} GiB"


def _largest_street(game: SpotGame) -> str:
    """Advise cutting the longest menu, since every size multiplies all that follows it."""
    menus = game.tree.menus
    counts = [max(len(menu.bets) + len(menu.raises) for menu in pair) for pair in menus]
    street = STREETS[-len(menus) :][counts.index(max(counts))]
    return f"cut a bet or raise size on the {street}, shorten the stack"
