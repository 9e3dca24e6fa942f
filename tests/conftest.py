import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# Each core has a test process already, and idle BLAS threads would spin beside it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)  # as the commands do, since Numba keeps many objects

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Run Dask's tests last. It leaves threads behind, and then no child can be a quick fork."""
    items.sort(key=lambda item: "sweep" in item.nodeid or "cluster" in item.nodeid)


@pytest.fixture(scope="session", autouse=True)
def private_game_cache(tmp_path_factory):
    os.environ["EFG_NORMCERT_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
