"""The body of an `.nfg` file, as payoffs or as outcomes."""

from array import array

import numpy as np

from efg_normcert.sources.constant_sum import common_sum
from efg_normcert.sources.gambit.tokens import Tokens
from efg_normcert.sources.matrix import Matrix, check_matrix_size
from efg_normcert.sources.options import LoadOptions


def read_nfg(tokens: Tokens, options: LoadOptions) -> Matrix:
    tokens.word(("{",), "'{' to open the players' strategies")
    (rows, row_labels), (columns, column_labels) = _strategies(tokens), _strategies(tokens)
    tokens.close("two players' strategies")
    check_matrix_size((rows, columns), options)
    tokens.optional_string()

    outcomes = _outcomes(tokens) if tokens.next == "{" else None
    numbers = array("d")
    for _ in range(rows * columns):
        if outcomes is None:
            numbers.extend(tokens.payoffs())
        else:
            last = len(outcomes) - 1
            numbers.extend(outcomes[tokens.count(f"an outcome's number, 0 to {last}", 0, last)])
    tokens.word(("",), f"the end of the file after {rows} × {columns} strategy pairs")

    payoffs = np.frombuffer(numbers).reshape(-1, 2)
    # The first player's strategy changes fastest.
    matrix = payoffs[:, 0].reshape(columns, rows).T.copy()
    return Matrix(matrix, row_labels, column_labels, common_sum(payoffs))


def _strategies(tokens: Tokens) -> tuple[int, list[str] | None]:
    if tokens.next != "{":
        return tokens.count("a player's number of strategies", 1), None
    labels = tokens.braced("the strategies", lambda: tokens.string("a strategy's label"))
    return len(labels), labels


def _outcomes(tokens: Tokens) -> list[tuple[float, float]]:
    tokens.take()
    outcomes = [(0.0, 0.0)]
    while tokens.next != "}":
        tokens.word(("{",), "'{' to open an outcome, or '}' after the last")
        tokens.optional_string()
        outcomes.append(tokens.payoffs())
        tokens.close("two payoffs")
    tokens.take()
    return outcomes
