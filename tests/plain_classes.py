"""The classes of hands, stated slowly from the manual. It shares no code with the package."""

from collections import Counter

from tests.plain_poker import RANKS, score

_WHEEL = "A" + RANKS
_BY_SHAPE = {(5,): "straight flush", (4, 1): "quads", (3, 2): "full house"}
_BY_SHAPE |= {(3, 1, 3): "flush", (3, 1, 2): "straight"}
_BELOW_TWO_PAIR = ["nothing", "king high", "ace high", "underpair", "weak pair", "third pair"]
ORDER = [*_BELOW_TWO_PAIR, "second pair", "top pair", "overpair", "two pair", "trips", "set"]
ORDER += ["straight", "flush", "full house", "quads", "straight flush"]


def made(board, hand):
    shape, ranks = score(frozenset(board + hand))
    if tuple(shape) in _BY_SHAPE:
        return _BY_SHAPE[tuple(shape)]
    own, shown = ({RANKS.index(rank) for rank, _ in each} for each in (hand, board))
    playing = [rank for rank, count in zip(ranks, shape, strict=True) if count > 1 and rank in own]
    if not playing:
        return {12: "ace high", 11: "king high"}.get(max(own), "nothing")
    if shape[0] == 3:
        return "set" if len(own) == 1 else "trips"
    if len(playing) == 2:
        return "two pair"
    if len(own) == 1 and playing[0] > max(shown):
        return "overpair"
    if len(own) == 1 and playing[0] < min(shown):
        return "underpair"
    above = sum(rank > playing[0] for rank in shown)
    return {0: "top pair", 1: "second pair", 2: "third pair"}.get(above, "weak pair")


def _straight(ranks):
    return max((at + 1 for at in range(10) if set(_WHEEL[at : at + 5]) <= set(ranks)), default=0)


def classes(board, hand):
    found = [name := made(board, hand)]
    if len(board) == 5:
        return found
    for suit, count in Counter(suit for _, suit in board + hand).items():
        if suit in {own for _, own in hand} and ORDER.index(name) < ORDER.index("flush"):
            best = next(rank + suit for rank in RANKS[::-1] if rank + suit not in board)
            found += ["flush draw"] * (count == 4) + ["nut flush draw"] * (
                count == 4 and best in hand
            )
            found += ["backdoor flush draw"] * (count == 3 == len(board))
    shown, own = ([rank for rank, _ in each] for each in (board, hand))
    outs = sum(_straight([*shown, *own, rank]) > _straight([*shown, rank]) for rank in RANKS)
    if outs and ORDER.index(name) < ORDER.index("straight"):
        found.append("gutshot" if outs == 1 else "open-ended")
    if name in ORDER[:3] and min(map(RANKS.index, own)) > max(map(RANKS.index, shown)):
        found.append("overcards")
    return found
