"""The body of an `.nfg` file, as payoffs or as outcomes."""

import math
from array import array

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.sources.gambit.tokens import Tokens
from efg_normcert.sources.matrix import Matrix, check_matrix_size, compile_normal_form
from efg_normcert.sources.options import LoadOptions


def read_nfg(tokens: Tokens, name: str, options: LoadOptions, players: int) -> Game | Matrix:
    tokens.word(("{",), "'{' to open the players' strategies")
    counts, labels = zip(*(_strategies(tokens) for _ in range(players)), strict=True)
    tokens.close("each player's strategies")
    check_matrix_size(counts, options, players)
    tokens.optional_string()

    outcomes = _outcomes(tokens, players) if tokens.next == "{" else None
    numbers = array("d")
    for _ in range(math.prod(counts)):
        if outcomes is None:
            numbers.extend(tokens.payoffs(players))
        else:
            last = len(outcomes) - 1
            numbers.extend(outcomes[tokens.count(f"an outcome's number, 0 to {last}", 0, last)])
    tokens.word(
        ("",), f"the end of the file after {' × '.join(map(str, counts))} strategy profiles"
    )

    # The first player's strategy changes fastest.
    payoffs = np.frombuffer(numbers).reshape(-1, players)
    if players != 2:
        return compile_normal_form(name, payoffs, counts, labels)
    return Matrix.of_pairs(payoffs.reshape(*counts[::-1], 2).swapaxes(0, 1), *labels)


def _strategies(tokens: Tokens) -> tuple[int, list[str] | None]:
    if tokens.next != "{":
        return tokens.count("a player's number of strategies", 1), None
    labels = tokens.braced("the strategies", lambda: tokens.string("a strategy's label"))
    return len(labels), labels


def _outcomes(tokens: Tokens, players: int) -> list[tuple[float, ...]]:
    tokens.take()
    outcomes = [(0.0,) * players]
    while tokens.next != "}":
        tokens.word(("{",), "'{' to open an outcome, or '}' after the last")
        tokens.optional_string()
        outcomes.append(tokens.payoffs(players))
        tokens.close("a payoff for each player")
    tokens.take()
    return outcomes
