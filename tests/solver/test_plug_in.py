import numpy as np
import pytest

import efg_normcert as en
from tests.helpers import KUHN, LEDUC, flat, game, trace_of


class Matching:
    def __init__(self, actions, infosets):
        self.strategy = np.full((actions, infosets), 1 / actions)
        self.regrets = np.zeros((actions, infosets))
        self.seen = 0

    def observe(self, utilities, iteration):
        self.seen += 1
        assert self.seen == iteration
        self.regrets = np.maximum(
            self.regrets + (utilities - (utilities * self.strategy).sum(0)), 0
        )
        weights = self.regrets + (self.regrets.sum(0) == 0)
        self.strategy = weights / weights.sum(0)


def test_a_users_cfr_plus_is_cfr_plus():
    own, ours = (en.solve(game(LEDUC), algorithm=a, max_iterations=30) for a in (Matching, "cfr+"))
    assert flat(own.policy) == pytest.approx(flat(ours.policy), abs=1e-10)
    assert (own.algorithm, own.settings["engine"]) == ("Matching", "numpy")


def test_it_resumes_when_it_is_passed_again(tmp_path):
    en.solve(KUHN, algorithm=Matching, max_iterations=90, out="whole")
    en.solve(KUHN, algorithm=Matching, max_iterations=40, out="parts")
    with pytest.raises(en.InputError, match="name it again"):
        en.resume("parts")
    en.resume("parts", algorithm=Matching, max_iterations=90)
    assert trace_of("parts") == trace_of("whole")
    assert (tmp_path / "parts/dashboard.html").exists()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda s: 2 * s, "sum to 1"),
        (lambda s: s * np.nan, "not finite"),
        (lambda s: s[0], "shape"),
    ],
)
def test_no_gap_is_reported_for_what_is_no_strategy(spoil, cause):
    class Broken(Matching):
        def observe(self, utilities, iteration):
            self.strategy = spoil(self.strategy)

    with pytest.raises(en.InputError, match=cause):
        en.solve(KUHN, algorithm=Broken)


@pytest.mark.parametrize(
    ("settings", "cause"), [({"restarts": True}, "restart"), ({"engine": "numba"}, "NumPy")]
)
def test_what_it_cannot_do_is_refused(settings, cause):
    with pytest.raises(en.InputError, match=cause):
        en.solve(KUHN, algorithm=Matching, **settings)
