"""A policy that is a function of a batch of tensors, as a neural network is."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.policy.tensors import batches
from efg_normcert.sources.openspiel.views import own_state
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.validation import as_whole

Function = Callable[[Any, Any], Any]
_ILLEGAL_MASS, _SUM_SLACK = 1e-6, 1e-2  # the second lets float16 pass


class BatchedPolicy:
    """A function of a batch of information-state tensors, as a policy of an OpenSpiel game.

    Use it wherever a policy is expected. Its rows are normalised in float64. A wrong shape, NaN, a
    row that misses 1 by over 0.01, and over 1e-6 on illegal actions are refused.

    Args:
        function: It is called as `function(tensors, legal)`, with float32 `[states, size]` and
            boolean `[states, actions]`, and returns probabilities `[states, actions]`. Give a list
            to use one function for each seat. It is not asked where only one action is legal.
        batch_size: The most states in one call. The default is 8,192, or fewer if they are large.
        symmetrised: Whether to ask about only one of the information sets that differ by suits,
            and to play all of them so. That is another agent, unless the function treats suits
            alike. It is for a poker game that is read by its public tree.
    """

    is_symmetrised = False

    def __init__(
        self,
        function: Function | Sequence[Function],
        batch_size: int | None = None,
        *,
        symmetrised: bool = False,
    ) -> None:
        functions: Any = function if isinstance(function, list | tuple) else [function]
        if not (functions and all(map(callable, functions))):
            raise InputError(
                "a BatchedPolicy takes a function of tensors and legal, or a list of them"
            )
        batch_size = as_whole(batch_size)
        if batch_size is not None and not (
            isinstance(batch_size, int | np.integer) and batch_size > 0
        ):
            raise InputError(f"batch_size is {quoted(batch_size)}; give a whole number above 0")
        self._functions, self._batch_size = list(functions), batch_size
        self.is_symmetrised = bool(symmetrised)

    @property
    def batch_size(self) -> int | None:
        """The most states in one call, or None for the default."""
        return self._batch_size

    def ask(
        self, player: int, players: int, tensors: Any, legal: Any, state_of: Callable[[int], str]
    ) -> Floats:
        """Ask a player's function, and check its answer. `state_of` names a row for a refusal."""

        def place(row: int) -> str:
            return f" at player {player}'s state {quoted(state_of(row), 80)}"

        return _checked(self._function(player, players), tensors, legal, place)

    def _function(self, player: int, players: int) -> Function:
        if len(self._functions) not in (1, players):
            raise InputError(
                f"{len(self._functions)} functions were given for {players} players; give one, or "
                "one for each"
            )
        return self._functions[player % len(self._functions)]

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        """Return the probabilities at one OpenSpiel state."""
        player = state.current_player() if player_id is None else player_id
        own = own_state(getattr(state, "original", state))
        actions, game = own.legal_actions(player), own.get_game()
        tensors = np.array([own.information_state_tensor(player)], np.float32)
        legal = np.isin(np.arange(game.num_distinct_actions()), actions)[None]
        shares = _checked(self._function(player, game.num_players()), tensors, legal, lambda _: "")
        return dict(zip(actions, shares[0, actions].tolist(), strict=True))

    def probabilities_in(self, game: Game, player: int) -> Floats:
        """Ask the function about each of a player's decisions, and return the answers by move."""
        if self.is_symmetrised:
            raise InputError(
                "only a poker game that is read by its public tree has classes of suits; add "
                "--walker public-tree, or leave out symmetrised"
            )
        infosets = game.infosets_of(player)
        shares = np.ones(infosets.moves)
        for batch in batches(game, player, np.flatnonzero(infosets.counts > 1), self._batch_size):

            def state_of(row: int, sets: Any = batch.sets) -> str:
                return infosets.states[int(sets[row])]

            answer = self.ask(player, len(game.players), batch.tensors, batch.legal, state_of)
            shares[batch.moves] = answer[batch.places]
        return shares


def _checked(function: Function, tensors: Any, legal: Any, place: Callable[[int], str]) -> Floats:
    """Call the function, and return its answer in float64, with rows that sum to 1."""
    answer = function(tensors, legal.copy())
    try:
        shares = np.asarray(answer, float)
    except (TypeError, ValueError, RuntimeError):
        raise InputError(
            f"the function returned {quoted(type(answer).__name__)}, which is no array of numbers; "
            "return a NumPy array"
        ) from None
    if shares.shape != legal.shape:
        raise InputError(
            f"the function returned the shape {shares.shape}; return {legal.shape}, a row for each "
            "state and a column for each action"
        )
    totals = np.einsum("ij,ij->i", shares, legal)
    if not (
        shares.min() >= 0
        and np.abs(totals - 1).max() <= _SUM_SLACK
        and (shares.sum(axis=1) - totals).max() <= _ILLEGAL_MASS
    ):
        faults = {
            "NaN or infinity{}; check the network's weights": ~np.isfinite(shares).all(axis=1),
            "a negative number{}; return probabilities, not logits": (shares < 0).any(axis=1),
            "probability on an illegal action{}; mask it with `legal`": np.where(
                legal, 0, shares
            ).sum(axis=1)
            > _ILLEGAL_MASS,
            "a row that does not sum to 1{}; return probabilities": ~(
                np.abs(totals - 1) <= _SUM_SLACK
            ),
        }
        for fault, rows in faults.items():
            if rows.any():
                raise InputError(f"the function returned {fault.format(place(int(rows.argmax())))}")
    return shares / totals[:, None]
