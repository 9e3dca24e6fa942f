"""Spots against independent answers."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.holdem.cards import HANDS, card_names
from efg_normcert.holdem.strengths import strengths
from tests.helpers import ALGORITHMS, ENGINES
from tests.plain_poker import DECK, RANKS, PlainPoker, Tree, cards, score
from tests.spots import FILES, POLAR, SMALL, enumerated

# By postflop-solver: hands, decisions, terminals, uniform NashConv, the value, its precision.
KNOWN = {
    "river_polar": ([7, 6], 4, 5, 42.85714, 14.2857, 0.018),
    "river_blockers": ([19, 17], 8, 13, 61.72445, 0.9282, 0.0014),
    "river_board_plays": ([201, 131], 10, 17, 77.66972, -3.2219, 0.0019),
    "river_wide": ([518, 482], 32, 61, 357.4468, -13.7625, 0.0044),
    "turn_rainbow": ([209, 125], 56, 89, 232.0126, -24.4783, 0.025),
}


@pytest.mark.parametrize("name", KNOWN)
def test_figures_of_another_poker_solver(name):
    *counts, uniform, value, within = KNOWN[name]
    game = en.load_game(FILES / f"{name}.toml")
    assert [game.size[key] for key in ("hands", "decisions", "endings")] == counts
    assert en.evaluate(game, "uniform").nash_conv == pytest.approx(uniform, rel=2e-6)
    result = en.solve(game, target=0.03)
    assert (result.status, result.algorithm) == ("converged", "auto")
    assert abs(result.values[0] - value) <= within + result.nash_conv


@pytest.mark.parametrize("name", SMALL)
def test_uniform_play_and_the_value_agree_with_an_enumeration(name):
    ours, theirs = (en.evaluate(game, "uniform") for game in (SMALL[name], enumerated(name)[1]))
    assert [*ours.values, *ours.gains] == pytest.approx([*theirs.values, *theirs.gains], abs=1e-10)
    result, exact = (
        en.solve(SMALL[name], target="0.01%"),
        en.solve(enumerated(name)[1], algorithm="lp"),
    )
    assert (
        abs(result.values[0] - exact.values[0]) - 1e-12
        <= result.nash_conv
        <= 2e-4 * SMALL[name].pot
    )


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["river", "turn"])
def test_the_gap_is_that_of_the_saved_policy_in_the_enumerated_game(name, engine):
    plain, game = enumerated(name)
    result = en.solve(SMALL[name], out="run", max_iterations=12, target=0, engine=engine)
    theirs = en.evaluate(game, plain.policy(en.load_policy(SMALL[name], "run")))
    assert result.nash_conv == pytest.approx(theirs.nash_conv, rel=1e-11)
    assert [*result.values, *result.gains] == pytest.approx([*theirs.values, *theirs.gains])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_iterates_and_energy_are_those_of_the_enumerated_game(algorithm, engine):
    ours = en.Solver(SMALL["river"], algorithm=algorithm, engine=engine)
    theirs = en.Solver(enumerated("river")[1], algorithm=algorithm, engine="numpy")
    # In the third iteration of pcfr+, rounding decides whether a regret of zero is positive.
    count = 2 if (algorithm, engine) == ("pcfr+", "numba") else 6
    for solver in (ours, theirs):
        solver.step(count)
    close = 1e-9 if engine == "numpy" else 1e-3
    assert ours.nash_conv("average") == pytest.approx(theirs.nash_conv("average"), rel=close)
    assert ours.nash_conv("last") == pytest.approx(theirs.nash_conv("last"), rel=close)
    assert (ours.energy or 0) == pytest.approx(theirs.energy or 0, rel=close)


SIZES = st.lists(st.sampled_from(["1c", "35%", "75%", "150%", "40c", "a"]), max_size=2)


@settings(max_examples=25)
@given(st.randoms(use_true_random=False), SIZES, SIZES, st.integers(1, 90), st.integers(1, 9))
def test_random_rivers_agree_with_an_enumeration(random, bets, raises, pot, stack):
    deck = random.sample(DECK[:28], 12)  # few cards, so that hands block and tie each other
    order = lambda card: (RANKS.index(card[0]), "cdhs".index(card[1]))  # noqa: E731
    hand = lambda pool: "".join(sorted(random.sample(pool, 2), key=order, reverse=True))  # noqa: E731
    ranges = {
        player: {hand(deck[5:]): random.randint(1, 8) / 8 for _ in range(4)} | {hand(own): 1}
        for player, own in (("oop", deck[5:8]), ("ip", deck[8:]))
    }
    stack *= 1 if "1c" in raises else 17
    sizes = {"bets": ",".join(bets), "raises": ",".join(raises)}
    spot = en.Spot(board="".join(deck[:5]), pot=pot, stack=stack, ranges=ranges, **sizes)
    plain, result = PlainPoker(spot), en.solve(spot, max_iterations=3, target=0)
    theirs = en.evaluate(plain.game(), plain.policy(result.policy))
    assert [*result.values, *result.gains] == pytest.approx(
        [*theirs.values, *theirs.gains], abs=1e-9
    )


@settings(max_examples=10)
@given(st.lists(st.integers(0, 51), min_size=5, max_size=5, unique=True))
def test_hands_are_ranked_as_the_rules_say(board):
    hands = np.arange(0, len(HANDS), 3)
    sevens = [frozenset(cards(card_names([*board, *HANDS[hand]]))) for hand in hands]
    ours = strengths(np.array([board]), hands)[0].tolist()
    pairs = sorted((own, score(seven)) for own, seven in zip(ours, sevens, strict=True) if own)
    assert len(pairs) == sum(len(seven) == 7 for seven in sevens)
    for (low, worse), (high, better) in zip(pairs, pairs[1:], strict=False):  # noqa: RUF007
        assert worse < better if low < high else worse == better


def test_a_river_agrees_with_universal_poker():
    reaches = np.zeros((2, 1326))
    reaches[0, [100, 500, 900, 1100, 1290, 1320]] = 1, 0.5, 0.25, 1, 0.5, 1
    reaches[1, [200, 501, 1000, 1250, 1300]] = 0.5, 1, 1, 0.25, 0.75
    board, rules = "7s9h9cTc2d", {"betting": "nolimit", "bettingAbstraction": "fcpa"}
    rules |= {"numRounds": 4, "numRanks": 13, "numHoleCards": 2, "numBoardCards": "0 3 1 1"}
    rules |= {"blind": "100 50", "firstPlayer": "2 1 1 1", "stack": "1500 1500", "potSize": 200}
    rules |= {"boardCards": board, "handReaches": " ".join(map(str, reaches.ravel()))}
    root, tree = pyspiel.load_game("universal_poker", rules).new_initial_state(), Tree()

    def hand_of(state, player):
        return state.information_state_string(player).split("Private: ")[1][:4]

    def walk(state):
        if state.is_terminal():
            return tree.ending(state.returns()[0])
        player, actions = state.current_player(), state.legal_actions()
        tree.decision(player, tuple(state.history()[1:]), hand_of(state, player), actions)
        return [walk(state.child(action)) for action in actions]

    deals = [(root.child(deal), share) for deal, share in root.chance_outcomes() if share]
    tree.chance([Fraction(share).limit_denominator(10**6) for _, share in deals])
    shares = {(hand_of(state, 0), hand_of(state, 1)): share for state, share in deals}
    for state, _ in deals:
        walk(state)

    # The ranges are read off its deals, through one hand of each that blocks nothing.
    oop, ip = ({pair[player] for pair in shares} for player in (0, 1))
    first = next(own for own in sorted(oop) if all((own, other) in shares for other in ip))
    second = next(own for own in sorted(ip) if all((other, own) in shares for other in oop))
    ranges = {"oop": {h: shares[h, second] for h in oop}, "ip": {h: shares[first, h] for h in ip}}
    sizes = "100%, a"
    spot = en.Spot(board=board, pot=200, stack=1400, bets=sizes, raises=sizes, ranges=ranges)
    ours, theirs = (en.evaluate(game, "uniform") for game in (spot, tree.game()))
    assert [*ours.values, *ours.gains] == pytest.approx([*theirs.values, *theirs.gains], rel=1e-9)
    result, exact = en.solve(spot, target="0.01%"), en.solve(tree.game(), algorithm="lp")
    assert abs(result.values[0] - exact.values[0]) <= result.nash_conv <= 0.04


def test_a_polar_river_has_the_textbook_solution():
    """A pot-sized bet holds one bluff for two value hands, and is called half the time."""
    policy = en.solve(POLAR, target="0.001%").policy
    start, facing = policy.at(""), policy.at("all-in")
    assert start["KK"] == pytest.approx(
        {
            "equity": 1,
            "ev": 150,
            "check": 0,
            "all-in 100": 1,
            "ev check": 100,
            "ev all-in 100": 150,
        },
        abs=0.02,
    )
    assert start["76s"]["all-in 100"] == pytest.approx(1.5 / 4, abs=1e-3)
    assert facing.overall == pytest.approx(
        {"equity": 1 / 3, "ev": 0, "fold": 0.5, "call": 0.5, "ev fold": 0, "ev call": 0}, abs=0.02
    )


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "line", ["", "check", "bet 22", "bet 22, call, Kh", "check, check, 3c, check, all-in 70"]
)
def test_equity_and_ev_agree_with_playing_out_each_deal(line, engine):
    spot = replace(SMALL["turn"], turn={"ip": {"raises": ""}})
    policy = en.solve(spot, max_iterations=4, target=0, engine=engine).policy
    steps, seen = [step for step in line.split(", ") if step], {}

    def shares(steps, hands):
        decision = seen.get(tuple(steps)) or seen.setdefault(tuple(steps), policy.at(steps))
        hand = hands[decision.player == "ip"]
        return decision, dict(
            zip(decision.actions, decision.strategy[decision.hands.index(hand)], strict=True)
        )

    def takings(steps, hands, stop=False):
        """What each ends with, of the pot and their stack. With `stop` nobody bets again."""
        board = cards(spot.board) + [step for step in steps if step in DECK]
        spent, street, player = [0, 0], [0, 0], 0
        for step in steps:
            if step in DECK:
                street, player = [0, 0], 0
                continue
            total = max(street) if step == "call" else int(step.partition(" ")[2] or street[player])
            spent[player], street[player], player = (
                spent[player] + total - street[player],
                total,
                1 - player,
            )
        left, pot = spot.stack - np.array(spent), spot.pot + sum(spent)
        if steps[-1:] == ["fold"]:
            return left + pot * (np.arange(2) == player), left
        if stop or steps[-1:] == ["call"] or steps[-2:] == ["check", "check"]:
            if len(board) == 5:
                first, second = (score(frozenset(board + cards(hand))) for hand in hands)
                share = (1 + (first > second) - (first < second)) / 2
                return left + pot * np.array([share, 1 - share]), left
            rivers = [card for card in DECK if card not in board + cards("".join(hands))]
            ends = (takings([*steps, card], hands, stop or not left.any())[0] for card in rivers)
            return sum(ends) / len(rivers), left
        mix = shares(steps, hands)[1]
        return sum(
            share * takings([*steps, action], hands)[0] for action, share in mix.items()
        ), left

    for player, name in enumerate(("oop", "ip")):
        decision = policy.at(line, name)
        for hand in decision.hands:
            sums = np.zeros(3)
            for other, weight in spot.ranges["oop" if player else "ip"].items():
                hands, shown = (other, hand) if player else (hand, other), {*cards(hand), *steps}
                if shown & set(cards(other)):
                    continue
                for count, step in enumerate(steps):
                    if (
                        step not in DECK
                        and (made := shares(steps[:count], hands))[0].player != name
                    ):
                        weight *= made[1][step]
                (played, left), checked = takings(steps, hands), takings(steps, hands, True)[0]
                sums += weight * np.array([1, (played - left)[player], (checked - left)[player]])
            expected = {"ev": sums[1] / sums[0], "equity": sums[2] / sums[0] / decision.pot}
            assert {key: decision[hand][key] for key in expected} == pytest.approx(
                expected, abs=1e-9
            )
