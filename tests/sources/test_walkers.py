"""The native walker: the same games and refusals as the Python walk, and a safe build."""

import os
import re
import shutil
import signal
import stat
import subprocess
import threading
import time
import warnings
from pathlib import Path

import psutil
import pyspiel
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.sources.openspiel import cache, compiler, survey, walkers
from efg_normcert.sources.openspiel.native import binding, library
from efg_normcert.support.errors import InputWarning
from tests.helpers import (
    BATTLESHIP,
    BREAKTHROUGH,
    CAN_BUILD,
    CATCH,
    DICE,
    GOOFSPIEL3,
    GOOFSPIEL4,
    GOOFSPIEL5,
    GOOFSPIEL_OPEN,
    KUHN,
    KUHN4,
    LEDUC,
    SHERIFF,
    SOCCER,
    read_json,
    running,
    script,
    wait_until,
    write,
)
from tests.tree_games import TreeGame, chance, choice, efg_text, leaf

WORTH_A_BUILD = walkers._NODES_WORTH_A_BUILD
# A library in C whose every function returns ACT.
STUBS = "".join(
    f"long walker_{name}() {{ return ACT; }}"
    for name in re.findall(r"walker_(\w+)\(", library.SOURCE.read_text())
)
pytestmark = pytest.mark.skipif(
    not CAN_BUILD, reason="needs a C++ compiler and OpenSpiel's headers"
)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A cache that holds a checked library."""
    folder = tmp_path_factory.mktemp("built")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EFG_NORMCERT_CACHE", str(folder))
        return folder, library.checked_library(build=True, retry=False)


@pytest.fixture(autouse=True)
def own_cache(built, tmp_path, monkeypatch):
    shutil.copytree(built[0], tmp_path / "cache")
    monkeypatch.setenv("EFG_NORMCERT_CACHE", str(tmp_path / "cache"))


def whole(game):
    facts, arrays = cache.arrays_of(game)
    return facts, {name: (each.dtype, each.tobytes()) for name, each in arrays.items()}


def outcome(source, walker, **options):
    """The whole compiled game, or the refusal."""
    try:
        game = en.load_game(source, walker=walker, cache=False, **options)
    except en.InputError as error:
        return error.text
    assert game.walker == walker
    return whole(game)


def fake_compiler(monkeypatch, body):
    """It notes each call in the file `calls`. The output's name is `$out`."""
    text = f'#!/bin/sh\necho >> "{Path("calls").resolve()}"\nfor out; do :; done\n{body}\n'
    write("fake++", text).chmod(0o755)
    monkeypatch.setenv("CXX", str(Path("fake++").resolve()))
    monkeypatch.setattr(walkers, "_NODES_WORTH_A_BUILD", 20_000)
    return lambda: Path("calls").read_text().count("\n") if Path("calls").exists() else 0


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        *((spec, {}) for spec in (LEDUC, DICE, BATTLESHIP, GOOFSPIEL4, BREAKTHROUGH)),
        *((spec, {}) for spec in (KUHN4, GOOFSPIEL3, SHERIFF, CATCH, "matrix_rps", "tiny_hanabi")),
        (f"turn_based_simultaneous_game(game={GOOFSPIEL4})", {}),
        ("universal_poker(betting=limit,numRanks=3,numSuits=2,maxRaises=1 1)", {}),
        ("liars_dice_ir(dice_sides=4)", {"recall": True}),
        (GOOFSPIEL_OPEN, {"recall": True}),
        (SOCCER, {"recall": True}),
        (GOOFSPIEL4, {"keys": "history"}),
        (KUHN, {"keys": "history"}),
    ],
    ids=lambda each: str(each)[:30],
)
def test_both_walkers_give_the_same_game(spec, options, monkeypatch):
    expected = outcome(spec, "python", **options)
    assert not isinstance(expected, str)
    assert outcome(spec, "native", **options) == expected
    monkeypatch.setattr(compiler, "_NODES_PER_CHUNK", 100)
    assert outcome(spec, "native", workers=3, **options) == expected
    monkeypatch.setattr(binding, "_MOST_KEPT", 20_000)  # so that the walkers forget now and then
    assert outcome(spec, "native", workers=2, **options) == expected


def test_a_walk_goes_on_after_its_pauses(monkeypatch):
    monkeypatch.setattr(compiler, "_NODES_PER_CHUNK", 10**9)
    assert outcome("tic_tac_toe", "native", workers=1) == outcome(
        "tic_tac_toe", "python", workers=1
    )


LATE = choice(0, "s", leaf(1), leaf(2))


@pytest.mark.parametrize("nodes_per_chunk", [1, 1000])
@pytest.mark.parametrize(
    ("tree", "options", "cause"),
    [
        (chance((0.5, LATE), (0.5, choice(0, "t", LATE, leaf(3)))), {}, "imperfect recall"),
        (chance((0.5, LATE), (0.5, choice(0, "t", LATE, leaf(3)))), {"recall": True}, None),
        (chance((1.0, LATE), (0.0, choice(0, "t", LATE, leaf(3)))), {}, None),
        (chance((0.5, LATE), (0.5, choice(1, "é♠", LATE, LATE))), {}, None),
        (chance((0.5, LATE), (0.5, LATE)), {"max_nodes": 6}, "--max-nodes"),
        (chance((0.5, LATE), (0.5, LATE)), {"max_nodes": 7, "max_depth": 2}, None),
        (chance((0.5, LATE), (0.5, LATE)), {"max_depth": 1}, "--max-depth"),
    ],
)
def test_what_only_the_walk_finds(tree, options, cause, nodes_per_chunk, monkeypatch):
    text, numbers = efg_text(tree, omit_repeats=False), {}

    def renumbered(node):  # OpenSpiel wants each player's information sets counted from 1
        own = numbers.setdefault(node[1], {})
        return f"{node[1]} {own.setdefault(node[2], len(own) + 1)}"

    text = re.sub(r'^(p "" \d|c "") (\d+)', renumbered, text, flags=re.M).replace(
        '"a" "a"', '"a" "b"'
    )
    text = re.sub(r'{ "" (\S+) ""', r'{ "x" \1 "y"', text)  # it tells actions apart by their labels
    spec = f"efg_game(filename={write('game.efg', text)})"
    monkeypatch.setattr(compiler, "_NODES_PER_CHUNK", nodes_per_chunk)
    monkeypatch.setattr(survey, "probe", lambda *_: survey.Estimate(2, 1, ""))
    found = outcome(spec, "native", **options)
    assert found == outcome(spec, "python", **options)
    assert cause in found if cause else not isinstance(found, str)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("spec", "options", "cause"),
    [
        ("liars_dice_ir(dice_sides=4)", {}, "imperfect recall"),
        ("dark_hex_ir(num_rows=2,num_cols=2)", {"keys": "strings"}, "--recall"),
        ("liars_dice", {"max_nodes": 294_882}, "--max-nodes"),
        ("liars_dice", {"max_memory": 0.015}, "--max-memory"),
    ],
)
def test_both_walkers_refuse_alike(spec, options, cause, workers, monkeypatch):
    monkeypatch.setattr(survey, "probe", lambda *_: survey.Estimate(3e5, 1, ""))
    found = outcome(spec, "native", workers=workers, **options)
    assert cause in found
    assert found == outcome(spec, "python", workers=workers, **options)


def test_one_vast_subtree_keeps_to_the_memory_limit(monkeypatch):
    monkeypatch.setattr(survey, "probe", lambda *_: survey.Estimate(2, 1, ""))
    assert "--max-memory" in outcome("chess", "native", max_memory=0.01, max_depth=10**6)


def test_an_error_of_openspiel_is_one_line(monkeypatch, capfd):
    monkeypatch.setattr(survey, "probe", lambda *_: survey.Estimate(2, 1, ""))
    monkeypatch.setattr(survey, "_readings", lambda *_: (survey.Reading(survey.TENSORS), None))
    line = outcome("tic_tac_toe", "native")  # surveyed in this process, with the patches
    assert line.startswith("OpenSpiel cannot walk the game: InformationStateTensor")
    assert ("\n" in line, capfd.readouterr().err) == (False, "")


def test_the_result_names_the_walker_whatever_is_cached():
    for place, (flag, name) in enumerate([("python",) * 2, ("native",) * 2, ("auto", "native")]):
        arguments = ["--game", GOOFSPIEL5, "--max-iterations", "1", "--out", str(place)]
        assert main(["solve", *arguments, "--walker", flag]) == 0
        assert read_json(f"{place}/result.json")["walker"] == name
    assert en.solve([[1, 2]], walker="native").walker is None


def test_small_games_never_wait_for_a_build(monkeypatch):
    calls = fake_compiler(monkeypatch, "exit 1")
    monkeypatch.setattr(walkers, "_NODES_WORTH_A_BUILD", WORTH_A_BUILD)
    with warnings.catch_warnings(action="error"):
        assert [en.load_game(spec).walker for spec in (KUHN, LEDUC, GOOFSPIEL5)] == ["python"] * 3
    assert calls() == 0


def test_without_a_compiler(tmp_path):
    bare = os.environ | {"PATH": str(tmp_path), "CXX": ""}
    command = script("evaluate", "--game", GOOFSPIEL5, "--policy", "uniform", "--json")
    auto, native = (
        subprocess.run([*command, *flags], env=bare, capture_output=True, text=True)
        for flags in ([], ["--walker", "native"])
    )
    assert (auto.returncode, native.returncode) == (0, 2)
    assert '"walker": "python"' in auto.stdout
    for run, start in ((auto, "warning: walking in Python"), (native, "error: cannot use")):
        assert run.stderr.startswith(start)
        assert run.stderr.count("\n") == run.stderr.count("no C++ compiler") == 1


def test_a_game_written_in_python(monkeypatch):
    with pytest.raises(en.InputError, match="written in Python"):
        en.load_game(TreeGame(LATE), walker="native")
    monkeypatch.setattr(walkers, "_NODES_WORTH_NATIVE", 1)
    with pytest.warns(InputWarning, match="written in Python") as said:
        assert en.load_game(TreeGame(LATE)).walker == "python"
    assert len(said) == 1


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (
            "echo 'walker.cc:1: error: no such thing'; exit 1",
            r"failed to build it \(no such thing\)",
        ),
        ('echo rubbish > "$out"', "crashes, or does not load"),
        (f"echo '{STUBS}' | cc -shared -fPIC -DACT='*(volatile int*)0' -x c - -o $out", "crashes"),
        (f"echo '{STUBS}' | cc -shared -fPIC -DACT=1 -x c - -o $out", "kuhn_poker differently"),
    ],
    ids=["error", "rubbish", "crash", "wrong"],
)
def test_a_failed_build_is_remembered(body, cause, monkeypatch):
    calls = fake_compiler(monkeypatch, body)
    for _ in range(2):
        with pytest.warns(InputWarning, match=cause):
            assert en.load_game(GOOFSPIEL5, cache=False).walker == "python"
    assert calls() == 1
    with pytest.raises(en.InputError, match=cause):
        en.load_game(KUHN, walker="native")
    assert calls() == 2
    assert (
        len([*cache.walkers_folder().glob("*.so"), *cache.walkers_folder().glob("*.partial")]) == 1
    )


def test_a_compiler_that_hangs_is_given_up(monkeypatch):
    fake_compiler(monkeypatch, "sleep 100")
    monkeypatch.setattr(library, "_BUILD_SECONDS", 0.1)
    with pytest.raises(en.InputError, match=r"took over 0\.1 s"):
        en.load_game(KUHN, walker="native")


def test_runs_at_once_build_once(built, monkeypatch):
    calls = fake_compiler(monkeypatch, f'sleep 2; cp "{built[1]}" "$out"')
    command = script("evaluate", "--game", KUHN, "--policy", "uniform", "--walker", "native")
    with running(command) as first, running(command) as second, running(command) as third:
        assert [each.wait(100) for each in (first, second, third)] == [0, 0, 0]
    assert calls() == 1


def test_a_damaged_library_is_built_again(built, monkeypatch):
    calls = fake_compiler(monkeypatch, f'cp "{built[1]}" "$out"')
    path = Path(library.checked_library(build=True, retry=False))
    assert stat.S_IMODE(path.stat().st_mode) == stat.S_IMODE(path.parent.stat().st_mode) == 0o700
    path.write_bytes(path.read_bytes()[:5000])
    assert (en.load_game(GOOFSPIEL5).walker, calls()) == ("native", 2)
    of_a_killed_run = write(path.with_suffix(".partial"), "half")
    assert main(["cache", "--clear"]) == 0
    assert (path.exists(), of_a_killed_run.exists()) == (False, False)


def test_another_openspiel_or_source_gets_its_own_library(monkeypatch):
    assert library.checked_library(build=False, retry=False)
    with monkeypatch.context() as patch:
        patch.setattr(pyspiel, "__version__", "99")
        assert library.checked_library(build=False, retry=False) is None
    monkeypatch.setattr(library, "SOURCE", write("walker.cc", "// another"))
    assert library.checked_library(build=False, retry=False) is None


@pytest.mark.parametrize("folder", [cache.walkers_folder, cache.folder])
def test_a_library_that_others_could_replace_is_not_loaded(folder):
    folder().chmod(0o777)
    with pytest.warns(InputWarning, match="others can write"):
        assert en.load_game(GOOFSPIEL5).walker == "python"


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_the_walk(workers):
    command = script("solve", "--game", "liars_dice(numdice=2,dice_sides=5)", "--max-nodes", "1e10")
    with running([*command, "--max-memory", "1000", "--workers", str(workers)]) as process:
        watched = psutil.Process(process.pid)
        wait_until(
            lambda: any(".so" in m.path and "walkers-" in m.path for m in watched.memory_maps())
        )
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
        assert process.stderr.read() == "interrupted\n"


def test_ctrl_c_as_a_thread_starts_frees_no_walker_that_is_in_use(monkeypatch):
    functions = binding.loaded(library.checked_library(build=False, retry=False))
    walking, events = threading.Event(), []
    start, close = threading.Thread.start, functions.walker_close

    def slow_run(handle, job):
        walking.set()
        time.sleep(0.3)
        events.append("walked")
        return binding._FAULT

    def interrupted_start(thread):
        start(thread)
        if thread.name.startswith("ThreadPoolExecutor"):
            assert walking.wait(20)
            raise KeyboardInterrupt  # before the executor has noted its new thread

    def noted_close(handle):
        events.append("closed")
        close(handle)

    monkeypatch.setattr(functions, "walker_run", slow_run)
    monkeypatch.setattr(functions, "walker_close", noted_close)
    monkeypatch.setattr(threading.Thread, "start", interrupted_start)
    with pytest.raises(KeyboardInterrupt):
        en.load_game(GOOFSPIEL5, walker="native", workers=2, cache=False)
    assert sorted(events) == ["closed", "closed", "walked"]
    assert events[-1] == "closed"


def test_ctrl_c_stops_a_build_and_leaves_no_verdict(monkeypatch):
    calls = fake_compiler(monkeypatch, 'touch "$TMPDIR/half.s"; echo $$ > pid; sleep 100')
    Path("temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(Path("temporary").resolve()))
    with running(script("solve", "--game", KUHN, "--walker", "native")) as process:
        wait_until(lambda: calls() and Path("pid").exists() and Path("pid").read_text())
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
    assert not psutil.pid_exists(int(Path("pid").read_text()))
    assert list(Path("temporary").iterdir()) == []
    with warnings.catch_warnings(action="error"):
        assert library.checked_library(build=False, retry=False) is None
