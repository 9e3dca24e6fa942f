import gzip
import importlib
import pickle
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert import operations
from efg_normcert.holdem import operations as holdem
from efg_normcert.minimizers.presets import CANDIDATES, PORTFOLIO
from tests.helpers import KUHN, flat

RELEASED = (Path(__file__).parent / "released_modules.txt").read_text().split()


def test_every_released_module_can_be_imported():
    names = {name: importlib.import_module(name).__name__ for name in RELEASED}
    assert names["efg_normcert.games.tables.numbers"] == "efg_normcert.sources.tables.numbers"
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("efg_normcert.games.tables.nothing")


def test_old_names_give_the_same_objects():
    from efg_normcert.games.sources import load_game

    from efg_normcert.games import options

    assert (options.LoadOptions, load_game) == (en.LoadOptions, en.load_game)
    assert pickle.loads(b"cefg_normcert.games.options\nLoadOptions\n.") is en.LoadOptions
    from efg_normcert.exact import method

    assert method.Method.__name__ == "LPSolver"


@pytest.fixture(scope="module")
def pickled():
    """Objects as the release before the three interfaces pickled them."""
    return pickle.loads(
        gzip.decompress((Path(__file__).parent / "released.pickle.gz").read_bytes())
    )


def test_released_pickles_of_results_open(pickled):
    for prefix in ("", "spot "):
        result, evaluation = pickled[f"{prefix}result"], pickled[f"{prefix}evaluation"]
        game = evaluation.best_response.game
        again = en.evaluate(game, result.policy)
        assert again.nash_conv == pytest.approx(evaluation.nash_conv)
        assert np.array_equal(flat(again.best_response), flat(evaluation.best_response))
        assert result.to_dict()["exploitability"] == result.nash_conv / 2
    assert pickled["result"].policy.table(0) == en.solve(KUHN, max_iterations=5).policy.table(0)
    again = pickled["spot result"].policy.at("check")
    assert pickled["decision"].overall == pytest.approx(again.overall, rel=1e-12)
    assert en.solve(pickled["three"], max_iterations=2, out="run").constant_sum
    assert en.solve(pickled["spot"]).status == "converged"
    assert pickled["options"].recall and pickled["diagnosis"].to_dict()["predicted_rate"] > 0


def test_released_pickles_of_solvers_go_on(pickled, monkeypatch):
    race = tuple(CANDIDATES[name] for name in ("ireg-prm+", "dcfr", "pcfr+"))  # of that release
    monkeypatch.setattr(operations, "OPEN_RACE", race)
    monkeypatch.setattr(holdem.SpotOperations, "auto", holdem._DCFR)
    for settings, solver in pickled["solvers"]:
        was_racing = solver._driver.trace.latest["phase"] != "lp"
        monkeypatch.setattr(operations, "PORTFOLIO", race[1:] if was_racing else PORTFOLIO)
        fresh = en.Solver(solver.game, **settings)
        # A spot's float32 sums had another order then, and regret matching amplifies that.
        is_float32 = solver.game.iterates_in_float32(settings.get("engine", "numba"))
        solver.step(steps := 6 if is_float32 else 57)
        fresh.step(3 + steps)
        assert solver.iterations == fresh.iterations
        # A matrix's first steps are in float32, and depend on the processor that made the pickle.
        room = 1e-3 if solver.game.is_matrix or is_float32 else 1e-6
        assert flat(solver.policy()) == pytest.approx(flat(fresh.policy()), abs=room), settings
