"""Games of `universal_poker` for the tests."""

import random
from math import perm

import efg_normcert as en

FLOP_HOLDEM = (
    "universal_poker(betting=limit,numPlayers=2,numRounds=2,blind=50 100,raiseSize=100 100,"
    "firstPlayer=1 2,maxRaises=3 3,numSuits=4,numRanks=13,numHoleCards=2,numBoardCards=0 3)"
)


def by_public_tree(game):
    return en.load_game(game, walker="public-tree")


def poker(**parameters):
    def text(value):
        if isinstance(value, int | str):
            return str(value)
        return " ".join(map(str, [*value] * (1 + (len(value) == 1))))

    return f"universal_poker({','.join(f'{k}={text(v)}' for k, v in parameters.items())})"


def limit(**changes):
    usual = {"betting": "limit", "blind": (1, 2), "raiseSize": (2, 4), "firstPlayer": (1, 2)}
    return poker(**usual | {"maxRaises": (2, 1), "numSuits": 2, "numRanks": 3} | changes)


LEDUC = limit(blind=(1, 1), firstPlayer=(1, 1), maxRaises=(2, 2))
SMALL_FLOP = limit(numSuits=2, numRanks=4, numHoleCards=2, numBoardCards=(0, 3))
TWO_DEALS = limit(
    numRounds=3,
    numBoardCards=(0, 1, 1),
    raiseSize=(2, 2, 4),
    firstPlayer=(1, 2, 2),
    maxRaises=(1, 1, 1),
)


def random_game(seed, most_deals=400):
    """Draw a game of any shape that the public tree covers."""
    draws = random.Random(seed)
    while True:
        rounds, suits, hole_cards = draws.randint(1, 4), draws.randint(1, 4), draws.randint(1, 2)
        ranks, boards = draws.randint(1, 7), draws.choices((0, 0, 1, 1, 2, 3), k=rounds)
        cards = 2 * hole_cards + sum(boards)
        if cards <= suits * ranks and perm(suits * ranks, cards) <= most_deals:
            break
    rules = {
        "numRounds": rounds,
        "numSuits": suits,
        "numRanks": ranks,
        "numHoleCards": hole_cards,
        "numBoardCards": boards,
        "blind": draws.choice([(1, 1), (1, 2), (2, 1), (0, 2), (2, 2)]),
        "firstPlayer": draws.choices((1, 2), k=rounds),
        "maxRaises": draws.choices((0, 1, 2) if rounds < 3 else (0, 1), k=rounds),
    }
    if draws.random() < 0.4:
        return poker(betting="limit", raiseSize=draws.choices((1, 2, 5), k=rounds), **rules)
    abstraction = draws.choice(["fcpa", "fchpa", "fullgame", "fc"])
    deepest = 6 if abstraction == "fullgame" else 12
    stacks = draws.sample([draws.randint(2, deepest), draws.randint(3, deepest)], 2)
    return poker(betting="nolimit", bettingAbstraction=abstraction, stack=stacks, **rules)
