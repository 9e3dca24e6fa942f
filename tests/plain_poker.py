"""Hold'em by a plain enumeration of deals, as a Gambit tree. It shares no code with the package."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations

import efg_normcert as en
from tests.helpers import write

RANKS = "23456789TJQKA"
DECK = [rank + suit for rank in RANKS for suit in "shdc"]


def cards(text):
    return [text[at : at + 2] for at in range(0, len(text), 2)]


def five_card_score(hand):
    counts = Counter(RANKS.index(rank) for rank, _ in hand)
    ranks = sorted(counts, key=lambda rank: (counts[rank], rank), reverse=True)
    ranks = [3, 2, 1, 0, -1] if ranks == [12, 3, 2, 1, 0] else ranks
    shape = sorted(counts.values(), reverse=True)
    straight, flush = len(ranks) == 5 and ranks[0] - ranks[4] == 4, len({s for _, s in hand}) == 1
    if straight or flush:
        shape = [5] if straight and flush else [3, 1, 3] if flush else [3, 1, 2]
    return shape, ranks


@cache
def score(seven):
    return max(map(five_card_score, combinations(seven, 5)))


class Tree:
    """Writes nodes depth first. `names` has the player, line and hand of each information set."""

    def __init__(self):
        self.lines, self.names, self._numbers = ['EFG 2 R "" { "a" "b" }'], {}, {}

    def chance(self, weights):
        total = sum(map(Fraction, weights))
        shares = " ".join(f'"" {Fraction(weight) / total}' for weight in weights)
        self.lines.append(f'c "" {len(self.lines)} "" {{ {shares} }} 0')

    def decision(self, player, line, hand, actions):
        number = self._numbers.setdefault((player, line, hand), len(self._numbers) + 1)
        self.names[str(number)] = player, line, hand
        labels = " ".join(f'"{action}"' for action in actions)
        self.lines.append(f'p "" {player + 1} {number} "" {{ {labels} }} 0')

    def ending(self, won):
        self.lines.append(f't "" {len(self.lines)} "" {{ {won} {-won} }}')

    def game(self):
        return en.load_game(write("plain.efg", "\n".join(self.lines)))

    def policy(self, solved):
        """A spot's policy, for this tree."""
        tables, at = [{}, {}], cache(solved.at)
        for state, (player, line, hand) in self.names.items():
            decision = at(line)
            shares = decision.strategy[decision.hands.index(hand)]
            tables[player][state] = dict(zip(decision.actions, shares.tolist(), strict=True))
        return {"players": tables}


class PlainPoker(Tree):
    """For a spot whose ranges are `{"AhKh": weight}`, and whose sizes hold on every street."""

    def __init__(self, spot):
        super().__init__()
        self.spot = spot
        deals = {
            (first, second): a * b
            for first, a in spot.ranges["oop"].items()
            for second, b in spot.ranges["ip"].items()
            if len(set(cards(first + second + spot.board))) == 4 + len(spot.board) // 2
        }
        self.chance(deals.values())
        for self.hands in deals:
            self.act(cards(spot.board), (), 0, 0, 0, 0)

    def totals(self, board, earlier, mine, top):
        pot, behind = self.spot.pot + 2 * (earlier + top), self.spot.stack - earlier
        for size in filter(None, (self.spot.raises if top else self.spot.bets).split(",")):
            amount = Fraction(size[:-1] or 0)
            total = {
                "%": top + amount * pot / 100,
                "x": amount * top,
                "c": top + amount,
                "e": pot * ((1 + 2 * behind / pot) ** (1 / (6 - len(board))) - 1) / 2,
                "a": behind,
            }[size[-1]]
            yield min(max(math.floor(total + Fraction(1, 2)), 1, 2 * top - mine), behind)

    def act(self, board, line, player, earlier, mine, top):
        behind, wagers = self.spot.stack - earlier, {}
        for total in sorted(set(self.totals(board, earlier, mine, top))) if top < behind else ():
            wagers[f"{'all-in' if total == behind else 'raise' if top else 'bet'} {total}"] = total
        passive = ["fold", "call"] if top else ["check"]
        self.decision(player, line, self.hands[player], [*passive, *wagers])
        if top:
            lost = self.spot.pot / 2 + earlier + mine
            self.ending(lost if player else -lost)
        if top or player:
            self.go_on(board, (*line, passive[-1]), earlier + top)
        else:
            self.act(board, (*line, "check"), 1, earlier, 0, 0)
        for name, total in wagers.items():
            self.act(board, (*line, name), 1 - player, earlier, top, total)

    def go_on(self, board, line, spent):
        if len(board) == 5:
            first, second = (score(frozenset(board + cards(hand))) for hand in self.hands)
            self.ending(((first > second) - (first < second)) * (self.spot.pot / 2 + spent))
            return
        left = [card for card in DECK if card not in board + cards("".join(self.hands))]
        self.chance([1] * len(left))
        for card in left:
            if spent == self.spot.stack:
                self.go_on([*board, card], line, spent)
            else:
                self.act([*board, card], (*line, card), 0, spent, 0, 0)
