"""One spot on many boards: the lists of boards, the placing of jobs, and the sweep."""

import math
import shutil
import signal
from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.exploring import policy_of_run
from efg_normcert.holdem.sources.boards import all_flops, boards_of
from efg_normcert.support.cluster import Capacity, Cluster, local_options
from efg_normcert.sweep.placing import Running, place_for, placed
from tests.helpers import ROOT, refusal, running, script, wait_until, write
from tests.plain_poker import DECK, cards
from tests.spots import STORED, TURN

BOARDS = {"Js7s4s2s": 2.0, "Kd8c5h3s": 1.0, "AhTd6c2d": 0.5}
LISTED = "".join(f"{board} {weight}\n" for board, weight in BOARDS.items())


def sweep(*more, out="sweep"):
    return ["sweep", "--game", "spot.toml", "--boards", "boards.txt", "--out", out, *map(str, more)]


@pytest.fixture(autouse=True)
def files(scratch_folder):
    TURN.save("spot.toml")
    write("boards.txt", LISTED)


def table(out="sweep"):
    return pd.read_csv(f"{out}/boards.csv", index_col="board")


def test_all_flops_are_the_classes_under_renamed_suits():
    def least(flop):
        renamings = (dict(zip("shdc", own, strict=True)) for own in permutations("shdc"))
        return min(tuple(sorted(rank + new[suit] for rank, suit in flop)) for new in renamings)

    found = {least(cards(board)): weight for board, weight in all_flops().items()}
    assert len(all_flops()) == 1755
    assert found == Counter(map(least, combinations(DECK, 3)))


def test_a_sample_follows_its_seed_and_grows_by_adding():
    small, large, other = (boards_of(f"sample:{n}", s, None) for n, s in ((5, 1), (9, 1), (9, 2)))
    assert len(small) == 5 and small.items() < large.items() <= all_flops().items()
    assert large != other


@pytest.mark.parametrize(
    "text",
    [
        "Ks8d3c 2.5\nAhTh2c",
        "# mine\r\nKs 8d 3c: 2.5  # dry\r\n\r\nA♥ 10♥ 2♣\r\n",
        'board,weight\n"Ks8d3c",2.5\nAhTh2c,\n',
        "Weight;Flop\n2.5;Ks8d3c\n1;AhTh2c;\n",
        "sep=;\nMy study, 2 of 3\nboard;frequency\nKs8d3c;2,5\nAhTh2c;1\n",
        "Flops for the button\n\nflop weight\nKs 8d 3c 2.5\nAh Th 2c\n",
        "Weekend list\nKs8d3c\t2,5\nAhTh2c\n",
        'flop,weight\nKs8d3c,"2,5"\nAhTh2c,1\n',
        "card 1,card 2,card 3,weight\nKs,8d,3c,2.5\nAh,Th,2c,1\n",
        "Ks8d3c" + "," * 200_000 + "2.5\nAhTh2c" + "," * 200_000,
        "Ks,8d,3c,25e-1\nAh,Th,2c\n",
        "flop\tweight\nKs8d3c\t2.5\nAhTh2c\t1\n",
    ],
    ids=lambda text: text[:40],
)
def test_lists_as_people_write_them(text):
    assert boards_of(str(write("b.txt", text)), 0, None) == {"Ks8d3c": 2.5, "AhTh2c": 1}


def test_later_streets_may_have_columns():
    text = "river,flop,turn,weight\n7d,AhKhQh,2c,3\n2h,Ts9s4d,7h,1\n"
    assert boards_of(str(write("b.csv", text)), 0, None) == {"AhKhQh2c7d": 3, "Ts9s4d7h2h": 1}


@pytest.mark.parametrize(
    "text", ["board,ev\nKs8d3c,55.2", "Flop EV\nKs 8d 3c 55.2", "texture;ev\nKs8d3c;55,2"]
)
def test_another_column_is_named_and_is_no_weight(text):
    with pytest.warns(UserWarning, match="'ev' are not used"):
        assert boards_of(str(write("b.csv", text)), 0, None) == {"Ks8d3c": 1}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no board"),
        ("Ks8d3c 0", "no board of any weight"),
        ("Ks8d3c\n3cKs8d", "line 2: the board is that of line 1"),
        ("Ks8d3c\nKs8d3c2c", "one street"),
        ("Ks8d3c 0,5", "the weight is '0,5'"),
        ("flop,weight\nmonotone,3\nKs8d3c,1", "line 2: the board 'monotone'"),
        ("Ks8d3c;1,250", "between thousands"),
        ("board,weight,ev\nKs8d3c,0,5,55", "may be two cells"),
        ("Ks8d3c -1", "the weight is '-1'"),
        ("Ks8d3c,#N/A", "the weight is"),
        ("K83r", "no card"),
        ("KsKs3c", "twice"),
    ],
)
def test_bad_lists(capfd, text, words):
    write("boards.txt", text)
    assert words in refusal(capfd, *sweep())
    assert not Path("sweep").exists()


def test_other_refusals(capfd):
    assert "one value" in refusal(capfd, *sweep("--algorithm", "dcfr", "cfr+"))
    assert "sample:N" in refusal(capfd, *sweep("--boards", "sample:1756"))
    assert "hold'em spot" in refusal(capfd, "sweep", "--game", "kuhn_poker", *sweep()[3:])
    assert "for --boards" in refusal(capfd, *sweep()[:3], "--out", "sweep", "--keep-policies")
    replace(TURN, ranges={"oop": "AhKh", "ip": "QQ"}).save("spot.toml")
    assert "suits" in refusal(capfd, *sweep("--boards", "all"))


def test_jobs_start_only_where_the_memory_holds_them():
    workers = {name: Capacity(2, 8.0, "one", 10.0) for name in "ab"}
    assert place_for(5, workers, [], math.inf) == "a"
    paused = workers["a"]._replace(is_paused=True)
    assert place_for(5, workers | {"a": paused}, [], math.inf) == "b"
    assert place_for(5, workers, [Running(0, "a", 5)], math.inf) == "b"
    assert place_for(6, workers, [Running(0, "a", 5)], math.inf) is None  # the machine is full
    assert place_for(5, workers, [Running(0, "a", 5)], 9.0) is None
    assert place_for(4, {"a": workers["a"]}, [Running(0, "a", 5)], math.inf) is None
    assert place_for(3, {"a": workers["a"]}, [Running(0, "a", 5)], math.inf) == "a"
    assert place_for(1, {"a": workers["a"]}, [Running(0, "a", 1)] * 2, math.inf) is None
    larger = workers | {"c": Capacity(1, math.inf, "two", 20.0)}
    assert place_for(15, larger, [], math.inf) == place_for(99, larger, [], math.inf) == "c"


def test_a_sweep_agrees_with_single_solves_and_goes_on_after_a_stop():
    command = script(*sweep("--workers", 1, "--target", 0, "--max-iterations", 1500))
    with running(command) as process:
        first = wait_until(lambda: list(Path("sweep").glob("[!.]*.json")))[0]
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    written = first.stat().st_mtime_ns
    assert "not solved" in set(table()["status"])
    assert main(sweep("--target", 0, "--max-iterations", 1500)) == 0
    assert first.stat().st_mtime_ns == written and not list(Path("sweep").glob("*/policy.npz"))
    found = table()
    for board in BOARDS:
        policy = en.solve(replace(TURN, board=board), target=0, max_iterations=1500).policy
        oop, ip = policy.at("").overall, policy.at("", "ip").overall
        row = found.loc[board, ["oop ev", "ip equity", "oop: check", "ip after check: bet 30"]]
        wanted = oop["ev"], ip["equity"], oop["check"], policy.at("check").overall["bet 30"]
        assert row.tolist() == pytest.approx(wanted)
    mean = np.average(found["oop ev"][:3], weights=list(BOARDS.values()))
    assert found.loc["weighted mean", "oop ev"] == pytest.approx(mean)


def test_on_the_users_cluster_with_policies_and_a_board_that_fails(cluster, capfd):
    replace(TURN, ranges={"oop": "AsKs,AhKh", "ip": "JJ,QQ"}).save("spot.toml")
    write("boards.txt", LISTED + "AsAh2c3c\n")
    assert main(sweep("--keep-policies", "--scheduler", cluster[0].scheduler.address)) == 1
    assert "failed: AsAh2c3c" in capfd.readouterr().err
    assert table().loc["weighted mean", "weight"] == 3.5
    for board, row in table()[:3].iterrows():
        start = policy_of_run(Path("sweep", row["run"]), None, {}, False).cursor()
        assert start.decision().board == board
        assert start.values == pytest.approx((row["oop ev"], row["ip ev"]))


def test_a_stored_sweep_is_read_and_not_solved_again():
    shutil.copytree(ROOT / "tests/sweep/formats/v1", "sweep")
    before = table()
    STORED.save("spot.toml")
    assert main(sweep("--scheduler", "tcp://127.0.0.1:1")) == 0  # which no job needs
    after_check = [name for name in before if name.startswith("ip after check")]
    boards = before[:-1]
    reach = boards["weight"] * boards["oop: check"]
    before.loc["weighted mean", after_check] = reach @ boards[after_check] / reach.sum()
    pd.testing.assert_frame_equal(table(), before)


def test_a_board_that_stops_short_is_not_called_solved(capfd):
    assert main(sweep("--max-iterations", 1, "--target", "0.001%")) == 0
    said = capfd.readouterr().out
    worst = 100 * table()["exploitability_share"].max()
    for text in (said, Path("sweep/boards.html").read_text()):
        assert "0 of 3 solved" in text and f"up to {worst:.3g}% of the pot" in text


def test_a_sweep_moves_its_job_from_a_paused_worker():
    from distributed import Client, Status

    def pause(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = False  # or Dask would undo it
        dask_worker.status = Status.paused

    class PausingFirst(Cluster):
        paused = None

        def submit(self, *given, workers):
            if not self.paused:
                self.paused = workers
                client.run(pause, workers=workers)
            return super().submit(*given, workers=workers)

    local = local_options(2) | {"processes": False, "protocol": "tcp", "memory_limit": 10**12}
    with Client(**local, set_as_default=False) as client, PausingFirst(client) as cluster:
        limit = client.run(lambda dask_worker: dask_worker.memory_manager.memory_limit)
        assert {a: own.limit for a, own in cluster.capacities().items()} == {
            a: 0.8 * own for a, own in limit.items()
        }
        done = placed(cluster, [1, 2, 3], lambda job, _: -job, lambda _: 1.0, math.inf)
        assert sorted(future.result() for _, future in done) == [-3, -2, -1]


def test_a_lock_holds_on_every_board(capfd):
    write("lock.json", '{"": {"pair+": "bet", "others": "never bet"}}')
    assert main(sweep("--lock", "lock.json", "--workers", 1, "--max-iterations", 3)) == 0
    for board, row in table().iloc[:-1].iterrows():
        known = en.solve(replace(TURN, board=board), lock="lock.json", max_iterations=3)
        assert row["oop: check"] == pytest.approx(known.policy.at("").overall["check"])
    assert "locked by lock.json" in Path("sweep/boards.html").read_text()
    assert "for --boards" in refusal(
        capfd, "sweep", "--game", "spot.toml", "--out", "o", "--lock", "lock.json"
    )
