import pyspiel
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.sources.openspiel import cache, compiler, survey
from efg_normcert.sources.openspiel.opening import open_game
from tests.helpers import (
    GOOFSPIEL5,
    GOOFSPIEL_OPEN,
    LEDUC,
    SOCCER,
    game,
    openspiel_nash_conv,
    write,
)
from tests.tree_games import TreeGame, TreeState, chance, choice, efg_text, leaf


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EFG_NORMCERT_CACHE", str(tmp_path / "cache"))


def blind(monkeypatch):
    """Leave every fault to the walk, and let it cut the tree below the root."""
    monkeypatch.setattr(compiler, "_NODES_PER_CHUNK", 1)
    monkeypatch.setattr(survey, "probe", lambda *_: survey.Estimate(2, 1, ""))


def described(compiled):
    names = [[p.infosets.names[i] for i in p.infosets.name_ids[1:]] for p in compiled.players]
    return (
        compiled.fingerprint,
        compiled.nodes,
        compiled.depth,
        names,
        compiled.terminals.data.tolist(),
    )


@pytest.mark.parametrize("workers", [2, 3])
def test_any_number_of_workers_gives_the_same_game(workers):
    parallel = en.load_game(LEDUC, en.LoadOptions(workers=workers))
    assert described(parallel) == described(game(LEDUC))


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (choice(0, "s", leaf(0), leaf(0), leaf(0)), "legal actions"),
        (choice(0, "t", choice(0, "s", leaf(0), leaf(0))), "recall"),
    ],
)
def test_faults_that_only_show_between_chunks(monkeypatch, other, cause):
    blind(monkeypatch)
    with pytest.raises(en.InputError, match=cause):
        en.load_game(TreeGame(chance((0.5, choice(0, "s", leaf(1), leaf(2))), (0.5, other))))


def test_a_sum_that_only_varies_between_chunks(monkeypatch):
    blind(monkeypatch)
    found = en.solve(TreeGame(chance((0.5, choice(0, "s", leaf(1), leaf(2))), (0.5, leaf(0, 5)))))
    assert (found.constant_sum, found.values) == (False, (1, 1.5))


def test_the_walk_changes_its_reading_when_the_probes_missed_a_fault(monkeypatch):
    blind(monkeypatch)
    late = choice(0, "s", leaf(1), leaf(2))
    source = TreeGame(chance((0.5, late), (0.5, choice(0, "t", late, leaf(0)))))
    result = en.solve(source, recall=True)
    assert (result.keys, result.values[0]) == ("recalled strings", pytest.approx(2))


def test_chunks_may_list_actions_in_different_orders(monkeypatch):
    class Turned(TreeState):
        def _legal_actions(self, player):
            return super()._legal_actions(player)[:: -1 if self.path[0] else 1]

    def side(*payoffs):
        return choice(
            0, "s", *(choice(0, f"t{at}", leaf(x), leaf(0)) for at, x in enumerate(payoffs))
        )

    blind(monkeypatch)
    result = en.solve(TreeGame(chance((0.5, side(1, 2, 9)), (0.5, side(4, 5, 0))), state=Turned))
    assert result.values[0] == pytest.approx(4.5)
    assert result.policy.table(0)["s"][2] == pytest.approx(1)


@pytest.mark.parametrize(("spec", "recall"), [(GOOFSPIEL_OPEN, True), (SOCCER, False)])
def test_workers_and_the_cache_keep_the_reading(monkeypatch, spec, recall):
    monkeypatch.setattr(compiler, "_NODES_WORTH_CACHING", 0)
    alone = en.load_game(spec, recall=recall, cache=False)
    parallel = en.load_game(spec, recall=recall, workers=2)
    monkeypatch.delattr(compiler, "chunks_of")
    cached = en.load_game(spec, recall=recall)
    assert described(alone) == described(parallel) == described(cached)
    assert alone.reading == cached.reading
    if recall:
        with pytest.raises(en.InputError, match="recall=True"):
            en.load_game(spec)


def test_a_game_that_depends_on_the_walk_gets_one_walk_of_one_object(monkeypatch):
    monkeypatch.setattr(compiler, "_NODES_WORTH_CACHING", 0)
    spec = "add_noise(epsilon=1.0,seed=1,game=leduc_poker())"
    sources = [(spec, 1), (spec, 2), (pyspiel.load_game(spec), 2)]
    games = [en.load_game(source, workers=workers) for source, workers in sources]
    assert len({each.fingerprint for each in games}) == 1
    assert cache.entries() == []
    result = en.solve(games[1], max_iterations=20)
    assert openspiel_nash_conv(result.policy) == pytest.approx(result.nash_conv, abs=1e-11)


def test_the_second_load_walks_nothing(monkeypatch):
    first = en.load_game(GOOFSPIEL5)
    monkeypatch.delattr(compiler, "chunks_of")
    assert described(en.load_game(GOOFSPIEL5)) == described(first)
    assert described(en.load_game(pyspiel.load_game(GOOFSPIEL5))) == described(first)
    with pytest.raises(en.InputError, match="max_nodes"):
        en.load_game(GOOFSPIEL5, en.LoadOptions(max_nodes=26930))


def test_the_key_holds_the_parameters_and_both_versions(monkeypatch):
    def key(spec=LEDUC):
        return cache.key(open_game(spec, en.LoadOptions()).parameters, "")

    keys = [key(), key("leduc_poker(suit_isomorphism=True)")]
    assert key("leduc_poker(players=2)") == keys[0]
    wrapped = "restricted_nash_response(game=leduc_poker(),p={})"
    assert key(wrapped.format(0.5)) != key(wrapped.format(0.25))
    monkeypatch.setattr(pyspiel, "__version__", "99")
    keys.append(key())
    monkeypatch.setattr(cache, "FORMAT_VERSION", 99)
    assert len({*keys, key()}) == 4


@pytest.mark.parametrize(
    "damage", [lambda d: d[:999], lambda d: d[:9000] + b"x" * 8 + d[9008:], lambda d: b""]
)
def test_a_damaged_entry_is_rebuilt(damage):
    expected = described(en.load_game(GOOFSPIEL5))
    (entry,) = cache.entries()
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    assert described(en.load_game(GOOFSPIEL5)) == expected
    assert cache.fetch(entry.stem.removeprefix("game-")) is not None


def test_games_that_can_change_are_never_cached(monkeypatch):
    monkeypatch.setattr(compiler, "_NODES_WORTH_CACHING", 0)
    for payoff in (1, 2):
        tree = choice(0, "s", leaf(payoff), leaf(-1))
        write("g.efg", efg_text(tree))
        for source in (TreeGame(tree, "kuhn_poker"), "g.efg"):
            assert en.solve(source).values[0] == pytest.approx(payoff)
        built = pyspiel.create_matrix_game("matrix_mp", "", ["a"], ["b"], [[payoff]], [[-payoff]])
        assert en.solve(built).values[0] == payoff
    write("g.nfg", 'NFG 1 R "" { "a" "b" } { 2 1 }\n\n1 -1 3 -3\n')
    en.load_game("nfg_game(filename=g.nfg)")
    en.load_game("python_kuhn_poker")
    en.load_game("misere(game=python_kuhn_poker())")
    assert cache.entries() == []


def test_skipping_and_clearing(capsys):
    en.load_game(GOOFSPIEL5, en.LoadOptions(cache=False))
    assert cache.entries() == []
    en.load_game(GOOFSPIEL5)
    other = write(cache.folder() / "notes.txt", "not ours")
    assert main(["cache"]) == main(["cache", "--clear"]) == 0
    assert [line[0] for line in capsys.readouterr().out.splitlines()] == ["1", "0"]
    assert other.exists()


def test_an_unwritable_cache_only_warns(tmp_path):
    write(tmp_path / "cache", "a file in the way")
    with pytest.warns(UserWarning, match="not cached"):
        assert en.load_game(GOOFSPIEL5).nodes == 26931
