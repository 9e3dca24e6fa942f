"""Small games with boards, and what it means for two runs to be the same."""

from pathlib import Path

import efg_normcert as en
from efg_normcert.support.archives import read_archive
from tests.helpers import read_json, trace_of

_RANGES = {"oop": "99, 55, KQs, 87s:0.5", "ip": "AA, AKs, JTs, A5s"}
TURN = en.Spot(board="Kc9d5h2s", pot=120, stack=440, bets="50%", raises="a", ranges=_RANGES)
FLOP = en.Spot(board="Kh9h5c", pot=100, stack=150, bets="60%", raises="", ranges=_RANGES)
POKER = (
    "universal_poker(betting=limit,numPlayers=2,numRounds=3,blind=1 2,raiseSize=2 2 4,"
    "firstPlayer=1 2 2,maxRaises=1 1 1,numSuits=2,numRanks=5,numHoleCards=2,numBoardCards=0 2 1)"
)


def assert_same_runs(first, second):
    """The files of two run folders differ only in their times."""
    assert trace_of(first) == trace_of(second)
    results = [read_json(f"{each}/result.json") | {"seconds": None} for each in (first, second)]
    assert results[0] == results[1]
    assert read_json(f"{first}/strategy.json") == read_json(f"{second}/strategy.json")
    for name in ("checkpoint.npz", "policy.npz"):
        ours, theirs = (read_archive(Path(each, name))[1] for each in (first, second))
        assert ours.keys() == theirs.keys()
        assert [key for key in ours if ours[key].tobytes() != theirs[key].tobytes()] == []


def actors_of(cluster):
    return sum(cluster.client.run(lambda dask_worker: len(dask_worker.state.actors)).values())
