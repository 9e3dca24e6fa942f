"""A small random network."""

import numpy as np
import pyspiel


def network_for(name, seed=0):
    game, draws = pyspiel.load_game(name), np.random.default_rng(seed)
    first = draws.normal(size=(game.information_state_tensor_size(), 8))
    second = draws.normal(size=(8, game.num_distinct_actions()))

    def forward(tensors, legal):
        scores = np.exp(np.tanh(tensors @ first) @ second) * legal
        return scores / scores.sum(axis=1, keepdims=True)

    return forward
