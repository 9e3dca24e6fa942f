"""Each method and aim, on each kind of game, through all that a user can do with a run.

A pair either works or is refused by `InputError`. `REFUSED` says which, so that no pair can pass by
being refused for nothing.
"""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest
from playwright.sync_api import expect

import efg_normcert as en
from efg_normcert import loading
from efg_normcert.cli import main
from efg_normcert.methods import choice
from efg_normcert.methods.aims import AIMS
from tests.browsing import explored, series, tiles
from tests.conformance.toys import TOY, FictitiousPlay
from tests.helpers import KUHN, KUHN3, SHAPLEY, read_json, refusal, trace_of, write
from tests.poker_games import limit
from tests.spots import POLAR

NAMED = """EFG 2 R "Entry" { "Firm" "Rival" }
p "" 1 1 "" { "high" "low" } 0
p "" 2 1 "" { "enter" "stay out" } 0
t "" 1 "" { 1, 2 }
t "" 2 "" { 4, 0 }
p "" 2 1 0
t "" 3 "" { 2, -1 }
t "" 4 "" { 3, 0 }
"""
FILES = {"table.csv": "3,-1,0\n-2,1,2\n", "pairs.tsv": SHAPLEY, "named.efg": NAMED}
HUGE = "liars_dice(dice_sides=3)"  # which is taken for too large to walk
POKER = limit(numRanks=2)  # and so is this
GAMES = {
    "table": "table.csv",
    "pairs": "pairs.tsv",
    "named": "named.efg",
    "tree": KUHN,
    "three": KUHN3,
    "one": "catch(rows=3,columns=2)",
    "spot": str(POLAR),
    "poker": POKER,
    "huge": HUGE,
    "toy tree": "toy:tree",
    "toy table": "toy:table",
}
NAMES = {"named": ["Firm", "Rival"], "spot": ["OOP", "IP"]}
# All presets run on one method, so one with an energy and one without stand for them.
METHODS = {name: {"algorithm": name} for name in ("ireg-prm+", "cfr+", *choice.METHODS)}
METHODS |= {"finish": {"finish": True}, "toy": {"algorithm": "toy", "prior": 2}}
ASKED = {aim: {own.name: 2 for own in aim.parameters[:1]} for aim in AIMS}

BARE = {"spot", "poker", "huge", "toy tree", "toy table"}  # whose payoffs are no list of terms
NO_LP = {"pairs", "named", "three", "one", *BARE}
REFUSED = {
    "Nash": {
        "lp": NO_LP,
        "finish": NO_LP,
        "homotopy": BARE,
        "mmd": GAMES,
        "toy": {"spot", "poker"},
    },
    "QRE": dict.fromkeys(METHODS, GAMES)
    | {"auto": BARE, "homotopy": BARE, "mmd": {"pairs", "named", "three", "one", "spot", "poker"}},
}
PAIRS = [
    pytest.param(method, aim, kind, id=f"{method}-{aim.__name__}-{kind}")
    for aim in AIMS
    for method in METHODS
    for kind in GAMES
]
FIRST, LAST = 3, 12  # the iterations before and after a resume


@cache
def walked(name, walk=loading.compile_openspiel):
    """Walk each game once, since a pair loads its game ten times."""
    return walk(name, en.LoadOptions(), False)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    def walk(source, options, _progress):
        if str(source) == HUGE:
            raise options.too_large("more nodes than")
        return walked(source)

    monkeypatch.setitem(choice.METHODS, "toy", FictitiousPlay)
    monkeypatch.setattr(loading, "_KINDS", (*loading._KINDS, TOY))
    monkeypatch.setattr(loading, "compile_openspiel", walk)
    monkeypatch.setattr(loading, "goes_by_public_tree", lambda source, _: source == POKER)
    for name, text in FILES.items():
        write(name, text)


def flags_of(settings):
    pairs = ((f"--{name.replace('_', '-')}", value) for name, value in settings.items())
    return [str(word) for pair in pairs for word in (pair[:1] if pair[1] is True else pair)]


def near(text, value, digits=3):
    return float(text) == pytest.approx(value, rel=10.0 ** (1 - digits), abs=1e-12)


def lock_of(game):
    """Fix the first player's first decision to its first action."""
    if game.pot or game.big_blind:
        return {"": {"check": 1}}
    infosets = game.players[0].infosets
    return {infosets.states[0]: {int(infosets.actions[infosets.starts[0]]): 1}}


@pytest.mark.parametrize(("method", "aim", "kind"), PAIRS)
def test_a_pair(method, aim, kind, capfd, request):
    source, settings = GAMES[kind], METHODS[method] | ASKED[aim]
    command = ["solve", "--game", source, *flags_of(settings), "--out", "run"]
    if kind in REFUSED[aim.__name__].get(method, ()):
        for attempt in (en.solve, en.Solver):
            with pytest.raises(en.InputError) as refused:
                attempt(source, **settings)
            assert "--" not in str(refused.value)
        assert main(command) == 2
        assert re.match("error: .*--", capfd.readouterr().err.splitlines()[-1])
        assert not Path("run").exists()
        return

    whole = en.solve(source, max_iterations=LAST, out="whole", **settings)
    game = whole.policy.game
    assert en.evaluate(source, "whole").nash_conv == pytest.approx(whole.nash_conv, abs=1e-6)

    assert main([*command, "--max-iterations", str(FIRST)]) == 0
    capfd.readouterr()
    assert main(["solve", "--resume", "run", "--max-iterations", str(LAST)]) == 0
    result, summary = read_json("run/result.json"), capfd.readouterr().out
    assert result["nash_conv"] == whole.nash_conv
    assert trace_of("run")[-1] | {"passes": 0} == trace_of("whole")[-1] | {"passes": 0}
    assert f"{result['status']} after {result['iterations']} iterations" in summary
    assert f"{result['nash_conv']:.3g}, exact" in summary

    solver = en.Solver(source, **settings)
    solver.step(FIRST)
    for iterate in ("last", "average"):
        gap = en.evaluate(game, solver.policy(iterate)).nash_conv
        assert solver.nash_conv(iterate) == pytest.approx(gap, abs=1e-4)
    assert solver.result().iterations == solver.iterations

    try:
        warm = en.solve(source, start=whole.policy, max_iterations=1, **settings)
        assert getattr(warm, aim.field) <= getattr(whole, aim.field) + 1e-6
    except en.InputError as error:
        assert "start" in str(error) and method not in ("ireg-prm+", "cfr+", "mmd")

    if kind.startswith(("toy", "poker")):
        with pytest.raises(en.InputError, match="takes no lock"):
            en.solve(source, lock=lock_of(game), **settings)
    else:
        locked = en.solve(source, lock=lock_of(game), max_iterations=FIRST, **settings)
        assert locked.locked_infosets > 0

    visit = request.getfixturevalue("visit")
    names = NAMES.get(kind, [f"player {at}" for at in range(len(game.players))])
    require_dashboard(visit("run/dashboard.html", draws=kind == "tree"), result, aim, names)
    if kind == "toy tree":
        assert "no tree" in refusal(capfd, "explore", "run")
    else:
        with explored(visit) as page:
            require_explorer(page, result, aim, names)


def require_dashboard(page, result, aim, names):
    shown, badges = tiles(page), page.locator(".badge").all_inner_texts()
    assert badges[0] == result["status"].replace("_", " ")
    assert any(each.startswith("QRE") for each in badges) == (not aim.is_gap)
    counts = [int(found) for each in badges for found in re.findall(r"(\d)-player", each)]
    is_plain = len(names) == 1 or (len(names) == 2 and result["constant_sum"])
    assert counts == ([] if is_plain else [len(names)])

    reached, note = shown[f"Verified {aim.measure}"]
    assert near(reached, result[aim.field])
    assert near(note.partition("target ")[2], result["settings"]["target"])
    assert near(shown["Verified NashConv" if aim.is_gap else "NashConv"][0], result["nash_conv"])
    assert shown["Iterations"][0] == str(result["iterations"])
    assert shown["Exact passes"][0] == str(result["nash_conv_passes"])
    if pot := result.get("pot"):
        values = [float(shown[f"{name} EV"][0]) - pot / 2 for name in names]
    else:
        values = list(map(float, shown["Values"][0].split(", ")))
        assert all(
            each in shown["Values"][1] for each in {*names} - {"player 0", "player 1", "player 2"}
        )
    assert values == pytest.approx(result["values"], rel=1e-4, abs=1e-3 if pot else 1e-12)
    if not is_plain:
        gains = shown["Gains from a best response"][0].split(", ")
        assert all(near(*pair) for pair in zip(gains, result["gains"], strict=True))

    assert page.evaluate("convergence.layout.yaxis.title.text") == aim.measure
    drawn = series(page)
    exact = [y for name, own in drawn.items() if "exact)" in str(name) for y in own["y"]]
    assert result[aim.field] in exact or "exactly 0 (drawn at the bottom)" in drawn
    assert page.locator(".card:has(.plot):visible").count() == page.locator(".plot:visible").count()


def require_explorer(page, result, aim, names):
    expect(page.locator("#point")).to_have_attribute("data-path", "[]", timeout=60_000)
    standing = page.inner_text("#standing")
    is_reached = result["status"] == "converged"
    assert standing.startswith(aim.noun if is_reached else "stopped short")
    assert f"a {aim.noun}" in standing
    figures = re.search(
        r" is (\S+?)(?:% of the pot| mbb)?, and the target is ([-\d.e]*\d)", standing
    )
    unit = 50 / result["pot"] if result.get("pot") else 1
    unit = 500 / result["big_blind"] if result["big_blind"] else unit
    assert near(figures[1], unit * result[aim.field])
    assert near(figures[2], unit * result["settings"]["target"])
    if not (result["pot"] or result["big_blind"]):
        values = re.findall(r"(?:: |, )([\w ]+): ([-+\d.e]*\d)", page.inner_text("#values"))
        assert [name for name, _ in values] == names or "not computed" in page.inner_text("#values")
        assert all(
            near(text, own, 4) for (_, text), own in zip(values, result["values"], strict=False)
        )


@pytest.mark.parametrize("kind", GAMES)
def test_a_diagnosis(kind):
    if kind in ("pairs", "named", "three", "one"):
        with pytest.raises(en.InputError, match="two-player constant-sum"):
            en.diagnose(GAMES[kind])
    else:
        assert en.diagnose(GAMES[kind], max_iterations=200, out="run").reason
        assert Path("run/dashboard.html").exists()


@pytest.mark.parametrize("kind", ["toy tree", "toy table"])
def test_every_other_call_on_a_toy_game(kind):
    game = en.load_game(GAMES[kind])
    policy = en.solve(game, max_iterations=50).policy
    calls = [
        lambda: en.solve(game, refine=True),
        lambda: en.solve(game, algorithm="auto", max_iterations=300),
        lambda: en.solve(game, engine="numba"),
        lambda: en.equilibria(game),
        lambda: en.mixture(game, [policy, "uniform"]),
        lambda: en.policy_from_arrays(
            game, [en.action_values(game, policy, at).probabilities for at in (0, 1)]
        ),
        lambda: en.memory_needed(GAMES[kind]),
        lambda: en.evaluate(game, [policy, "uniform"]),
        lambda: policy.cursor().to_dict(),
        lambda: policy.table(0),
        lambda: policy.save("policy.json"),
        lambda: policy.to_csv("policy.csv"),
        policy.to_openspiel,
        lambda: policy.to_arrays(0),
    ]
    safe = en.exploit(game, "uniform", trust=0, target=1e-4)
    assert safe.worst_case == pytest.approx(en.solve(game, target=1e-4).values[0], abs=2e-4)
    for call in calls:
        with suppress(en.InputError):
            call()
    assert en.evaluate(game, "policy.json").nash_conv == en.evaluate(game, policy).nash_conv


def test_the_toy_method_solves_and_its_parameter_is_its_own(capfd):
    result = en.solve(KUHN, algorithm="toy", target=0.02, prior=3)
    assert (result.status, result.iterate, result.settings["prior"]) == ("converged", "mean", 3)
    assert result.values[0] == pytest.approx(-1 / 18, abs=0.02)
    assert result.trace != en.solve(KUHN, algorithm="toy", target=0.02).trace
    assert "--prior" in refusal(capfd, "solve", "--game", KUHN, "--prior", 2)
    with pytest.raises(en.InputError, match=r"^prior is 0"):
        en.solve(KUHN, algorithm="toy", prior=0)
