import pyspiel
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.sources.openspiel import cache, compiler
from tests.helpers import GOOFSPIEL5, LEDUC, game, write
from tests.tree_games import TreeGame, chance, choice, efg_text, leaf


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EFG_NORMCERT_CACHE", str(tmp_path / "cache"))


def described(compiled):
    names = [[p.infosets.names[i] for i in p.infosets.name_ids[1:]] for p in compiled.players]
    return (
        compiled.fingerprint,
        compiled.nodes,
        compiled.depth,
        names,
        compiled.endings.data.tolist(),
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
        (leaf(0, 1), "sum"),
    ],
)
def test_faults_that_only_show_between_chunks(monkeypatch, other, cause):
    monkeypatch.setattr(compiler, "_NODES_PER_CHUNK", 1)
    monkeypatch.setattr(compiler, "probe", lambda *_: compiler.Estimate(2, 1, ""))
    with pytest.raises(en.InputError, match=cause):
        en.load_game(TreeGame(chance((0.5, choice(0, "s", leaf(1), leaf(2))), (0.5, other))))


def test_the_second_load_walks_nothing(monkeypatch):
    first = en.load_game(GOOFSPIEL5)
    monkeypatch.delattr(compiler, "walk")
    assert described(en.load_game(GOOFSPIEL5)) == described(first)
    assert described(en.load_game(pyspiel.load_game(GOOFSPIEL5))) == described(first)
    with pytest.raises(en.InputError, match="--max-nodes"):
        en.load_game(GOOFSPIEL5, en.LoadOptions(max_nodes=26930))


def test_the_key_holds_the_parameters_and_both_versions(monkeypatch):
    def key(spec=LEDUC):
        return cache.key(pyspiel.load_game(spec), "")

    keys = [key(), key("leduc_poker(suit_isomorphism=True)")]
    assert key("leduc_poker(players=2)") == keys[0]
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
