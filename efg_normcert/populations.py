"""Several policies together: against each other, or mixed into one."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Unpack

import numpy as np

from efg_normcert.evaluation import evaluation_of
from efg_normcert.keywords import LoadKeywords, spelled_out
from efg_normcert.loading import load_game
from efg_normcert.operations import operations_on
from efg_normcert.policy.policy import Policy
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.progress import announcing


class HeadToHead(NamedTuple):
    """What one policy earns against another.

    Attributes:
        by_seat: Its expected payoff in each seat, with the other policy in all other seats.
        mean: The mean over the seats.
    """

    by_seat: tuple[float, ...]
    mean: float

    @property
    def symmetrised(self) -> bool:
        """Whether one of the two was a `BatchedPolicy` that was symmetrised."""
        return False


class SymmetrisedHeadToHead(HeadToHead):
    @property
    def symmetrised(self) -> bool:
        return True


@spelled_out
def head_to_head(
    game: Any,
    policy: Any,
    opponent: Any,
    *,
    options: LoadOptions | None = None,
    progress: bool = False,
    **keywords: Unpack[LoadKeywords],
) -> HeadToHead:
    """Compute a policy's exact expected payoff against an opponent, in each seat and in the mean.

    Each of the two is anything that `evaluate` takes.
    """
    operations = operations_on(loaded := load_game(game, options, progress=progress, **keywords))
    own, other, seats = (
        operations.read_policy(policy),
        operations.read_policy(opponent),
        range(len(loaded.players)),
    )
    tables = ([own if each == seat else other for each in seats] for seat in seats)
    with announcing(progress):
        values = [
            evaluation_of(operations.read_policy(table)).values[seat]
            for seat, table in enumerate(tables)
        ]
    kind = SymmetrisedHeadToHead if own.is_symmetrised or other.is_symmetrised else HeadToHead
    return kind(tuple(values), sum(values) / len(values))


@spelled_out
def mixture(
    game: Any,
    policies: Sequence[Any],
    weights: Sequence[float] | None = None,
    *,
    options: LoadOptions | None = None,
    **keywords: Unpack[LoadKeywords],
) -> Policy:
    """Return the policy of players who each draw one of several policies, and play it all game.

    That mixes their realization plans, and not their probabilities. Where none of the policies ever
    goes, the probabilities are mixed.

    Args:
        game: Anything that `solve` takes.
        policies: The members, each of which is anything that `evaluate` takes.
        weights: How likely each member is. They need not sum to 1, and are equal by default.
        options: How to read and compile the game.
    """
    loaded = load_game(game, options, **keywords)
    shares, operations = _shares(policies, weights), operations_on(loaded)
    return operations.mixture(zip(shares, map(operations.read_policy, policies), strict=True))


def _shares(policies: Any, weights: Any) -> Any:
    if not isinstance(policies, list | tuple) or not policies:
        raise InputError("a mixture takes a list of policies; give at least one")
    try:
        shares = np.ones(len(policies)) if weights is None else np.array(weights, float)
    except (TypeError, ValueError):
        shares = np.zeros(0)
    if shares.shape != (len(policies),) or not (shares.min() >= 0 < shares.sum() < np.inf):
        raise InputError(
            f"the weights are {quoted(weights, 60)}; give {len(policies)} numbers of 0 or more, "
            "and not all 0"
        )
    return shares / shares.sum()
