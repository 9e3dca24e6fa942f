import pytest

from tests.clusters import running_cluster


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two worker processes on loopback, in a folder that is not the caller's."""
    with running_cluster(tmp_path_factory.mktemp("cluster")) as own:
        own.add("a", "b")
        yield own.client, own.processes
