import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from tests.helpers import flat, write
from tests.tree_games import TreeGame, efg_text, random_tree

HEAD = 'EFG 2 R "" { "a" "b" }\n'
BLUFF = """EFG 2 D "A \\"small\\"
bluff" { "Ann" "Bo" } "A comment"
c "deal" 1 { "high" 1/2 "low" .5 } 1 "ante" { 1 1 }
p "" 1 1 "" { "bet" "bet" } 0
p "" 2 1 "é" { "call" "" } 0
t "" 2 "" { 2, -2 }
t "" 3 "" { 1, -1 }
t "" 4 { -1, 1 }
p "" 1 2 "" { "bet" "fold" } 0
p "" 2 1 0
t "" 5 "" { -2e0 4/2 }
t "" 3
t "" 4 "again" { -1 1 }
"""
PAYOFFS = 'NFG 1 R "" { "a" "b" } { 2 3 } "note"\n3 0 -2 5 -1 4 1 2 2 1 4 -1\n'
OUTCOMES = """NFG 1 R "" { "a" "b" } { { "up" "up" } { "" "r" } }
{ { "x" 3, -3 } { "y" 1, -1 } }
1 0 0 2
"""


def solved(content, name="game.efg"):
    return en.solve(write(name, content), algorithm="auto", target=1e-10)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_feature_of_efg(encoding, line_end):
    result = solved(BLUFF.replace("\n", line_end).encode(encoding))
    assert result.values == pytest.approx((1 + 1 / 3, 1 - 1 / 3))
    assert result.policy.table(1)["1:é"] == pytest.approx({0: 2 / 3, 1: 1 / 3})


def test_both_forms_of_nfg():
    assert solved(PAYOFFS, "g.nfg").values == pytest.approx((1 / 7, 3 - 1 / 7))
    assert solved(OUTCOMES, "g.nfg").values == pytest.approx((0.75, -0.75))


def test_players_who_never_move():
    assert solved(HEAD + 'p "" 2 1 "" { "l" "r" } 0 t "" 1 "" { 3 -3 } t "" 0').values == (0, 0)
    assert solved(HEAD + 't "" 1 "" { 3 -3 }').values == (3, -3)


def lottery(shares):
    actions = " ".join(f'"" {share}' for share in shares.split())
    return HEAD + f'c "" 1 "" {{ {actions} }} 0\n' + 't "" 1 "" { 6 -6 }\n' * len(shares.split())


@pytest.mark.parametrize(
    "shares", ["0.333 0.333 0.333", ".33 .33 .33", "0.1667 0.1667 0.6667", "0 1", ".1 .2 .7"]
)
def test_rounded_probabilities_are_normalised(shares):
    assert solved(lottery(shares)).values[0] == pytest.approx(6, abs=1e-14)


@pytest.mark.parametrize(
    "shares",
    [
        "0.5 0.4",
        "0.5 0.49",
        "0.3 0.3 0.3",
        "1/3 1/3",
        "333/1000 2/3",
        "1.5 -0.5",
        "0.330 0.330 0.330",
    ],
)
def test_other_probabilities_are_refused(shares):
    with pytest.raises(en.InputError, match="line 2: expected chance probabilities"):
        solved(lottery(shares))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EFG", "GFE", "line 1: expected EFG or NFG"),
        ('"Bo"', '"Bo" "Cy"', "the payoff of player 3"),
        ('p "" 1 2', 'p "" 3 2', "line 9: expected the player's number"),
        ('p "" 2 1 0', 'p "" 2 7 0', "line 10: expected '{' and the definition"),
        ('p "" 2 1 0', 'p "" 2 1 "" { "call" } 0', "line 10: .* to agree"),
        ("{ -1 1 }", "{ -3 3 }", "line 13: expected outcome 4 to agree"),
        ("4/2", "4/0", "line 11: expected the second player's payoff"),
        ('"again"', '"again', "line 13: .* never closed"),
        ('t "" 3\n', "", "line 12: expected a node, .* end of the file"),
        ('t "" 3\n', 't "" 3 t "" 3\n', "line 13: expected the end of the file"),
        ('p "" 2 1 "é" { "call" "" }', 'p "" 1 1', "line 5: .*imperfect recall"),
    ],
)
def test_errors_give_the_line_and_what_was_expected(old, new, message):
    with pytest.raises(en.InputError, match=message):
        solved(BLUFF.replace(old, new))


def test_limits_and_a_tree_deeper_than_pythons_stack():
    steps = (f'p "" {1 + i % 2} {i} "" {{ "stop" "go" }} 0 t "" 0\n' for i in range(3000))
    path = write("deep.efg", HEAD + "".join(steps) + 't "" 1 "" { 1 -1 }')
    assert en.solve(path, max_iterations=3).policy.game.depth == 3000
    with pytest.raises(en.InputError, match="max_depth"):
        en.load_game(path, en.LoadOptions(max_depth=2999))
    with pytest.raises(en.InputError, match="max_nodes"):
        solved('NFG 1 R "" { "a" "b" } { 1000000 1000000 } 1 1', "g.nfg")


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.booleans())
def test_random_games_round_trip(seed, omit_repeats):
    tree = random_tree(seed)
    read, walked = (
        en.load_game(write("g.efg", efg_text(tree, omit_repeats))),
        en.load_game(TreeGame(tree)),
    )
    assert (read.nodes, read.depth, read.scale) == (walked.nodes, walked.depth, walked.scale)
    assert read.payoffs.toarray() == pytest.approx(walked.payoffs.toarray(), abs=1e-14)
    result = en.solve(read, algorithm="auto", target=1e-9)
    tables = [
        {state.partition(":")[2]: row for state, row in result.policy.table(p).items()}
        for p in (0, 1)
    ]
    assert en.evaluate(walked, {"players": tables}).nash_conv <= 1.001e-9


@settings(max_examples=400)
@pytest.mark.filterwarnings("ignore::UserWarning")
@given(
    st.sampled_from([BLUFF, PAYOFFS, OUTCOMES]),
    st.lists(
        st.tuples(
            st.integers(0, 400),
            st.integers(0, 6),
            st.sampled_from(
                [
                    b"",
                    b'"',
                    b"{",
                    b"}",
                    b"0",
                    b"-",
                    b"1e308",
                    b"9" * 400,
                    b"/",
                    b"\\",
                    b"\xff",
                    b" t ",
                ]
            ),
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_mutated_files_give_an_answer_or_a_refusal(text, edits):
    data = text.encode()
    for place, length, insert in edits:
        place %= len(data) or 1
        data = data[:place] + insert + data[place + length :]
    try:
        result = en.solve(write("g.efg", data), max_iterations=5)
    except en.InputError as error:
        assert "\n" not in str(error)
    else:
        assert result.nash_conv >= 0 and flat(result.policy).min() >= 0


def test_many_equal_fractions_sum_to_one():
    count = 90_000
    assert abs(sum([1 / count] * count) - 1) > 1e-12 or sys.version_info >= (3, 12)
    shares = f'"" 1/{count} ' * count
    leaves = 't "" 1 "" { 1, -1 }\n' + 't "" 1\n' * (count - 1)
    write("wide.efg", f'EFG 2 R "" {{ "a" "b" }}\nc "" 1 "" {{ {shares} }} 0\n{leaves}')
    assert en.solve("wide.efg").values[0] == pytest.approx(1, abs=1e-15)
