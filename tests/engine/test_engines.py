import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import cfr, discounted_cfr

import efg_normcert as en
from efg_normcert.engine import numba_engine
from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.minimizers.presets import PRESETS
from tests.helpers import ALGORITHMS, DICE, ENGINES, GOOFSPIEL5, KUHN, LEDUC, flat, game

RANDOM = np.random.default_rng(0).normal(size=(7, 11))


def after(iterations, source, **settings):
    solver = en.Solver(source, **settings)
    solver.step(iterations)
    return solver


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("spec", "iterations", "gap", "energy"),
    [
        (KUHN, 50, 0.0006650747748, 2.427487498),
        (LEDUC, 20, 0.6649586025, 33.33273047),
        (DICE, 20, 0.1067188529, 7.275509159),
    ],
)
def test_figures_of_two_independent_implementations(engine, spec, iterations, gap, energy):
    solver = after(iterations, game(spec), engine=engine)
    assert (solver.nash_conv(), solver.energy) == pytest.approx((gap, energy), rel=0, abs=1e-8)


@pytest.mark.parametrize("spec", [KUHN, LEDUC])
@pytest.mark.parametrize(
    ("settings", "peer"),
    [
        ({"algorithm": "cfr"}, cfr.CFRSolver),
        ({"algorithm": "cfr+"}, cfr.CFRPlusSolver),
        ({"algorithm": "lcfr"}, discounted_cfr.LCFRSolver),
        ({"algorithm": "dcfr"}, discounted_cfr.DCFRSolver),
        (
            {"algorithm": "dcfr", "alpha": 2, "beta": 0.5, "gamma": 3},
            lambda g: discounted_cfr.DCFRSolver(g, 2, 0.5, 3),
        ),
        (
            {"algorithm": "cfr", "updates": "simultaneous", "gamma": 1},
            lambda g: cfr._CFRSolver(
                g, alternating_updates=False, linear_averaging=True, regret_matching_plus=False
            ),
        ),
    ],
)
def test_average_policies_match_openspiel(spec, settings, peer):
    theirs = peer(pyspiel.load_game(spec))
    for _ in range(20):
        theirs.evaluate_and_update_policy()
    expected = flat(en.load_policy(game(spec), theirs.average_policy()))
    for engine in ENGINES:
        ours = after(20, game(spec), engine=engine, **settings).policy("average")
        assert flat(ours) == pytest.approx(expected, rel=0, abs=1e-9)


@pytest.mark.parametrize(("algorithm", "alpha", "gamma"), [("pcfr+", None, 2), ("pdcfr+", 2.3, 5)])
def test_predictive_rules_follow_their_papers(algorithm, alpha, gamma):
    tables = RANDOM, -RANDOM.T
    regrets, sums = [np.zeros(7), np.zeros(11)], [np.zeros(7), np.zeros(11)]
    played = [np.full(7, 1 / 7), np.full(11, 1 / 11)]

    def kept(t):
        return t**alpha / (t**alpha + 1) if alpha else 1

    for t in range(1, 21):
        for p in (0, 1):
            utilities = tables[p] @ played[1 - p]
            gains = utilities - utilities @ played[p]
            sums[p] += t**gamma * played[p]
            regrets[p] = np.maximum(regrets[p] * kept(t - 1) + gains, 0)
            predicted = np.maximum(regrets[p] * kept(t) + gains, 0)
            played[p] = predicted / predicted.sum()
    ours = after(20, RANDOM, algorithm=algorithm).policy("average").probabilities
    for p in (0, 1):
        assert ours[p][1:] == pytest.approx(sums[p] / sums[p].sum(), abs=1e-10)


@pytest.mark.parametrize("source", [game(LEDUC), RANDOM], ids=["leduc", "matrix"])
@pytest.mark.parametrize(
    "settings",
    [{"algorithm": name} for name in ALGORITHMS]
    + [{"algorithm": name, "updates": "simultaneous"} for name in ("ir-pcfr+", "pcfr+")]
    + [{"algorithm": name, "restarts": True} for name in ("ireg-prm+", "dcfr")],
    ids=str,
)
def test_both_engines_agree(source, settings):
    first, second = (
        after(25, source, engine=engine, **settings).result().trace[-1] for engine in ENGINES
    )
    for name in first.keys() - {"seconds"}:
        assert first[name] == second[name] or first[name] == pytest.approx(second[name], rel=1e-7)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_scaling_by_a_power_of_two_changes_no_bit(engine, algorithm):
    runs = (
        after(150, RANDOM * scale, engine=engine, algorithm=algorithm)
        for scale in (1, 2.0**-200, 2.0**90)
    )
    assert len({flat(run.policy()).tobytes() for run in runs}) == 1


@pytest.mark.parametrize("source", [game(GOOFSPIEL5), en.load_game(RANDOM)], ids=["tree", "matrix"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_thread_count_changes_no_bit(monkeypatch, source, algorithm):
    monkeypatch.setattr(numba_engine, "cores", lambda: 3)
    outcomes = set()
    for threads in (1, 2, 3):
        engine = NumbaEngine(source, PRESETS[algorithm], threads)
        engine.step(40)
        assert engine.threads == threads
        outcomes.add(
            (engine.nash_conv("average"), *(array.tobytes() for array in engine.state().values()))
        )
    assert len(outcomes) == 1


def test_small_games_get_one_thread():
    assert NumbaEngine(game(GOOFSPIEL5), PRESETS["cfr+"]).threads == 1
