import pytest

from efg_normcert.holdem import game as spot_game
from efg_normcert.holdem.cluster.vectors import SpreadVector
from efg_normcert.support import archives
from tests.clusters import running_cluster


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler with no worker yet, in a folder that is not the caller's."""
    with running_cluster(tmp_path_factory.mktemp("cluster")) as own:
        yield own


@pytest.fixture
def large(monkeypatch):
    """Treat every game as large, and move its vectors in many pieces."""
    monkeypatch.setattr(spot_game, "_LARGE", 0)
    monkeypatch.setattr(archives, "LARGE_BYTES", 15_000)
    monkeypatch.setattr(SpreadVector, "chunk", 100_003)
