"""Hold'em by a plain enumeration of deals, as a Gambit tree. It shares no code with the package."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations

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

    def ending(self, won, other=None):
        other = -won if other is None else other
        self.lines.append(f't "" {len(self.lines)} "" {{ {won} {other} }}')

    def game(self):
        return en.load_game(write("plain.efg", "\n".join(self.lines)))

    def policy(self, solved):
        """A spot's policy, for this tree."""
        tables, at = [{}, {}], cache(solved.at)
        for state, (player, line, hand) in self.names.items():
            decision = at(line)
            shares = decision.strategy[decision.hands.index(hand)]
            pairs = zip(decision.actions, shares.tolist(), strict=True)
            tables[player][state] = {action: share for action, share in pairs if share}
        return {"players": tables}


def number(text):
    return Fraction(str(text).rstrip("%xc")) / (100 if str(text).endswith("%") else 1)


@cache
def prizes(payouts, stacks):
    """Each player's expected prize, summed over every order in which they can finish."""
    found = [Fraction(0)] * len(stacks)
    for order in permutations(range(len(stacks))):
        left = [sum(stacks[each] for each in order[at:]) for at in range(len(order) - 1)]
        chance = math.prod(
            Fraction(stacks[each]) / own for each, own in zip(order, left, strict=False)
        )
        for player, payout in zip(order, payouts, strict=False):
            found[player] += chance * payout
    return found


class Betting:
    """The actions of a spot whose sizes hold on every street. Amounts are in the spot's unit."""

    def __init__(self, spot):
        self.spot, self.pot, self.stack = spot, number(spot.pot), number(spot.stack)
        is_whole = self.pot % 1 == self.stack % 1 == 0
        self.chip = number(spot.chip or (1 if is_whole else "0.01"))

    def round(self, amount):
        return math.floor(amount / self.chip + Fraction(1, 2)) * self.chip

    def wanted(self, size, top, pot, behind, streets, raises):
        if "e" not in size:
            amount = number(size[:-1] or 0)
            totals = {"%": top + amount * pot / 100, "x": amount * top, "c": top + amount}
            return totals.get(size[-1], behind)
        count, most = size.split("e")
        steps = max(int(count or streets) - raises, 1)
        share = Fraction(round(((1 + 2 * (behind - top) / pot) ** (1 / steps) - 1) / 2, 12))
        return top + pot * (min(share, number(most)) if most else share) + Fraction(1, 10**8)

    def totals(self, streets, earlier, mine, top, raises, is_donk):
        spot, pot, behind = self.spot, self.pot + 2 * (earlier + top), self.stack - earlier
        if top == behind or (top and spot.max_raises is not None and raises >= spot.max_raises):
            return []
        bets = spot.donks if is_donk and spot.donks is not None else spot.bets
        sizes = filter(None, (spot.raises if top else bets).split(","))
        found = [self.round(self.wanted(s, top, pot, behind, streets, raises)) for s in sizes]
        if spot.add_all_in and behind - top <= self.round(number(spot.add_all_in) * pot):
            found.append(behind)
        found = [min(max(total, self.chip, 2 * top - mine), behind) for total in found]
        for place, total in enumerate(found):
            left = number(spot.force_all_in or 0) * (pot + 2 * (total - top))
            most = number(spot.all_in_above or 1) * self.stack
            if behind - total <= self.round(left) or earlier + total > most:
                found[place] = behind
        kept, merge = [], number(spot.merge or 0)
        for total in sorted(set(found), reverse=True):
            if not kept or 1 + (kept[-1] - top) / pot > (1 + merge) * (1 + (total - top) / pot):
                kept.append(total)
        return kept

    def actions(self, line, streets, earlier, mine, top, raises, is_donk):
        """Map each action to the total that it makes. `line` has no cards."""
        totals = self.totals(streets, earlier, mine, top, raises, is_donk)
        for *before, last in (each.split(", ") for each in self.spot.add or ()):
            totals += [number(last.split()[1])] * (before == line)
        found = {"fold": mine, "call": top} if top else {"check": 0}
        for total in sorted(set(totals)):
            word = "all-in" if earlier + total == self.stack else "raise" if top else "bet"
            found[f"{word} {float(total):.10g}"] = total
        removed = self.spot.remove or ()
        return {name: own for name, own in found.items() if ", ".join([*line, name]) not in removed}

    def lines(self, line, streets, player=0, earlier=0, mine=0, top=0, raises=0, is_donk=False):
        """Yield every line of play without cards, depth first."""
        for name, total in self.actions(line, streets, earlier, mine, top, raises, is_donk).items():
            yield (onward := [*line, name])
            if name == "call" or (name == "check" and player):
                if streets > 1 and earlier + top < self.stack:
                    donks = name == "call" and not player
                    yield from self.lines(onward, streets - 1, 0, earlier + top, is_donk=donks)
            elif name != "fold":
                more = raises + bool(top)
                yield from self.lines(onward, streets, 1 - player, earlier, top, total, more)


class PlainPoker(Tree):
    """For a spot whose ranges are `{"AhKh": weight}`, and whose sizes hold on every street.

    `allows(board, line, hand, action)` may take actions out of the tree.
    """

    def __init__(self, spot, allows=lambda *_: True):
        super().__init__()
        self.spot, self.betting, self.allows = spot, Betting(spot), allows
        deals = {
            (first, second): a * b
            for first, a in spot.ranges["oop"].items()
            for second, b in spot.ranges["ip"].items()
            if len(set(cards(first + second + spot.board))) == 4 + len(spot.board) // 2
        }
        self.chance(deals.values())
        for self.hands in deals:
            self.act(cards(spot.board), (), 0, 0, 0, 0)

    def settle(self, spent, first_wins):
        """End the hand. `first_wins` is the first player's share of the pot."""
        pot = self.betting.pot + 2 * spent
        if icm := self.spot.icm:
            stacks = [
                icm["oop"] - spent + first_wins * pot,
                icm["ip"] - spent + (1 - first_wins) * pot,
            ]
            self.ending(*prizes(tuple(icm["payouts"]), (*stacks, *icm["others"]))[:2])
            return
        rake = min(number(self.spot.rake or 0) * pot, number(self.spot.rake_cap or pot))
        self.ending(*(share * (pot - rake) - pot / 2 for share in (first_wins, 1 - first_wins)))

    def act(self, board, line, player, earlier, mine, top, raises=0, is_donk=False):
        played = [step for step in line if step not in DECK]
        actions = self.betting.actions(played, 6 - len(board), earlier, mine, top, raises, is_donk)
        hand = cards(self.hands[player])
        actions = {a: own for a, own in actions.items() if self.allows(board, line, hand, a)}
        self.decision(player, line, self.hands[player], list(actions))
        for name, total in actions.items():
            if name == "fold":
                self.settle(earlier + mine, player)
            elif name == "call" or (name == "check" and player):
                self.go_on(board, (*line, name), earlier + top, name == "call" and not player)
            else:
                self.act(board, (*line, name), 1 - player, earlier, top, total, raises + bool(top))

    def go_on(self, board, line, spent, is_donk):
        if len(board) == 5:
            first, second = (score(frozenset(board + cards(hand))) for hand in self.hands)
            self.settle(spent, Fraction(1 + (first > second) - (first < second), 2))
            return
        left = [card for card in DECK if card not in board + cards("".join(self.hands))]
        self.chance([1] * len(left))
        for card in left:
            if spent == self.betting.stack:
                self.go_on([*board, card], line, spent, False)
            else:
                self.act([*board, card], (*line, card), 0, spent, 0, 0, 0, is_donk)
